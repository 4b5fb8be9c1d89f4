// Groovy's JSON classes, which the type checker does not know.

def readJson(path) {
    return parseWith(new groovy.json.JsonSlurperClassic(), path.text)
}

// Of the JSON of a sample's many like tasks, only a warning is of use later.
def withWarnings(paths) {
    return paths.findAll { path -> readJson(path).warnings }
}

def parseWith(parser, text) {
    return parser.parseText(text)
}

def toJson(content) {
    return "${new groovy.json.JsonBuilder(content)}" as String
}
