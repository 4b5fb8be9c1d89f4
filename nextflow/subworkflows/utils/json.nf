// Groovy's JSON classes, which the type checker does not know.

def readJson(path) {
    return parseWith(new groovy.json.JsonSlurperClassic(), path.text)
}

def parseWith(parser, text) {
    return parser.parseText(text)
}

def toJson(content) {
    return "${new groovy.json.JsonBuilder(content)}" as String
}
