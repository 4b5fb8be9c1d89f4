// Keeping users' names out of shell scripts.

// A name that is safe in a script. A digest keeps apart the names that it makes alike.
def safeName(name) {
    def safe = name.replaceAll('[^A-Za-z0-9_.-]|^[.-]', '_').take(100)
    return safe == name ? name : safe + '_' + name.md5().take(8)
}

// Nextflow stages a file with a command in which $ and wildcards are not escaped, and follows symbolic links first.
// So a local file with those in its path gets a second name in the work folder: a hard link, or failing that a copy.
def safePath(path) {
    if (path.scheme != 'file' || !("${path.toRealPath()} ${path.name}" =~ /[$*?\[\]{}]/)) {
        return path
    }
    def digest = "${path.toRealPath()} ${path.size()} ${path.lastModified()}".md5()
    def link = workflow.workDir.resolve('inputs').resolve("${digest}-${safeName(path.name)}")
    if (!link.exists()) {
        link.parent.mkdirs()
        try {
            path.toRealPath().mklink(link, hard: true)
        }
        catch (_error) {
            log.info("Copying ${path} to the work folder, because of the characters in its path")
            path.toRealPath().copyTo(link.resolveSibling(link.name + '.partial')).moveTo(link)
        }
    }
    return link
}
