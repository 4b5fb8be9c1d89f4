// Help and checks from nextflow_schema.json, with no plugin.

include { readJson } from './json'

def readSchema(schema) {
    def groups = readJson(schema)['$defs'].values()
    return groups.collectEntries { group ->
        group.get('properties').collectEntries { name, rule -> [name, rule + [required: name in (group.required ?: [])]] }
    }
}

// The strict parser leaves a command line's `false` as text.
def isSet(flag) {
    return "${flag}".toLowerCase() == 'true'
}

def helpText(schema) {
    def lines = readSchema(schema).collect { name, rule -> "  --${name.padRight(19)}${rule.description}" }
    return (['Usage: nextflow run nextflow --input sheet.csv --outdir DIR [options]', ''] + lines).join('\n')
}

// What is wrong with a value, or null.
def faultOf(value, rule) {
    def text = "${value}" as String
    if (value == null) {
        return rule.required ? 'is required' : null
    }
    if (rule.type == 'boolean') {
        return text.toLowerCase() in ['true', 'false'] ? null : "takes no value, not '${text}'"
    }
    if (text in ['', 'true']) {
        return 'needs a value'
    }
    if (rule.type == 'integer' && !(text.isInteger() && text.toInteger() >= rule.minimum && text.toInteger() <= rule.maximum)) {
        return "must be a whole number from ${rule.minimum} to ${rule.maximum}, not '${text}'"
    }
    if (rule.type == 'number' && !(text ==~ /[0-9]*[.]?[0-9]+([eE]-?[0-9]+)?/ && new java.math.BigDecimal(text) >= rule.minimum && new java.math.BigDecimal(text) <= rule.maximum)) {
        return "must be a number from ${rule.minimum} to ${rule.maximum}, not '${text}'"
    }
    if (rule.pattern && !(text ==~ rule.pattern)) {
        return "cannot be '${text}': ${rule.errorMessage}"
    }
    return rule.exists && !file(text, glob: false).exists() ? "names nothing that exists: ${text}" : null
}

def checkParameters(given, schema) {
    def rules = readSchema(schema)
    rules.each { name, rule ->
        def fault = faultOf(given[name], rule)
        if (fault) {
            error("--${name} ${fault}")
        }
    }
    (given.keySet() - rules.keySet()).each { name -> log.warn("--${name} is not a parameter of this pipeline; see --help") }
}
