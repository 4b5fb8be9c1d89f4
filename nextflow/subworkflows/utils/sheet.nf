// The sample sheet, as a spreadsheet saves it. Every fault is found here, before any task starts.

include { safeName } from './names'

// UTF-8 or UTF-16, with or without a byte-order mark; failing that, the Windows code page.
def decodeSheet(sheet) {
    def bytes = sheet.bytes
    def is_wide = bytes.length > 1 && [bytes[0] as int, bytes[1] as int].toSorted() == [-2, -1]
    def text = new String(bytes, is_wide ? 'UTF-16' : 'UTF-8')
    return text.contains('\uFFFD') ? new String(bytes, 'windows-1252') : text.replace('\uFEFF', '')
}

def separatorOf(header) {
    return [',', ';', '\t'].max { mark -> header.count(mark) }
}

// The rows that are not empty, each as its number and its trimmed cells.
def parseCells(text) {
    def separator = separatorOf(text.readLines().find { line -> line =~ '[A-Za-z]' } ?: '')
    def cell = ' *"((?:[^"]++|"")*+)" *|([^' + separator + '\r\n]*)'
    def rows = [[]]
    (text + '\n').findAll('(?:' + cell + ')(' + separator + '|\r\n|\r|\n)') { _all, quoted, bare, end ->
        rows.last().add((quoted == null ? bare : quoted.replace('""', '"')).replace('\u00A0', ' ').trim())
        if (end != separator) {
            rows.add([])
        }
    }
    return rows.withIndex().collect { cells, index -> [number: index + 1, cells: cells] }.findAll { row -> isFilled(row) }.toList()
}

def isFilled(row) {
    return row.cells.any()
}

// A relative path is looked for in the launch folder, then beside the sheet.
def findReads(name, sheet, where) {
    def places = [file(name, glob: false)] + (name.contains('://') ? [] : [sheet.resolveSibling(name)])
    def found = places.find { place -> place.exists() }
    if (found == null || found.isDirectory()) {
        error("${where}: ${found == null ? 'no such file' : 'a folder, not a file'}: ${name}")
    }
    return found
}

def readLane(cells, number, sheet) {
    def where = "${sheet.name}, row ${number}"
    if (!cells.sample || !cells.fastq_1) {
        error("${where}: ${cells.sample ? 'fastq_1' : 'sample'} is empty")
    }
    if (cells.sample =~ '[/\\p{Cntrl}]') {
        error("${where}: the sample's name becomes a file name, so it cannot hold a slash, tab or line break")
    }
    def reads = [cells.fastq_1, cells.fastq_2].findAll { name -> name }.collect { name -> findReads(name, sheet, where) }
    return [sample: cells.sample, reads: reads, where: where, number: number]
}

def checkLanes(lanes) {
    lanes.withIndex().each { lane, index ->
        if (lane.reads.size() != lanes[0].reads.size()) {
            error("${lane.where}: a sample's lanes must be all paired or all single-end, but this differs from row ${lanes[0].number}")
        }
        def so_far = lanes.take(index + 1).collectMany { other -> other.reads }.collect { path -> path.normalize() }
        if (so_far.toUnique().size() < so_far.size()) {
            error("${lane.where}: a file is given twice for this sample")
        }
    }
}

// A list of [ meta, reads lane after lane ]. meta.sample is the name as written, and must never reach a script unquoted.
def readSheet(sheet) {
    return samplesOf(parseCells(decodeSheet(sheet)), ['sample', 'fastq_1', 'fastq_2'], sheet)
}

def samplesOf(rows, columns, sheet) {
    if (!rows) {
        error("${sheet.name} is empty")
    }
    def header = rows[0].cells.collect { cell -> cell.toLowerCase() }
    columns.each { column ->
        if (header.count(column) != 1) {
            error("${sheet.name}, row ${rows[0].number}: the column ${column} is ${column in header ? 'there twice' : 'missing'}; the header needs ${columns.join(',')}")
        }
    }
    if (rows.size() == 1) {
        error("${sheet.name} has no samples")
    }
    return rows
        .tail()
        .collect { row -> readLane(columns.collectEntries { column -> [column, row.cells[header.indexOf(column)]] }, row.number, sheet) }
        .groupBy { lane -> lane.sample }
        .collect { name, lanes ->
            checkLanes(lanes)
            def reads = lanes.collectMany { lane -> lane.reads }
            def gigabytes = reads.sum { path -> path.size() }.intdiv(1000000000)
            tuple([id: safeName(name), sample: name, single_end: lanes[0].reads.size() == 1, gigabytes: gigabytes], reads)
        }
}
