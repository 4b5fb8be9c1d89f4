"""How a plate's folder or sheet becomes samples, as `--dry-run` shows it."""

import csv
import io

import pytest

from seqmend.evaluate.samples import file_stems
from support import seqmend


def write(path, number=0):
    mate = 2 if "_R2" in path.name or "_2." in path.name else 1
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"@read{number} {mate}:N:0:1\n{'ACGTTGCA' * 8}\n+\n{'I' * 64}\n")


def grouping(*words):
    done = seqmend("correct-samples", *words, "--outdir", "out", "--dry-run")
    return [tuple(filter(None, row)) for row in csv.reader(io.StringIO(done.out))][1:], done.err


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("stems", "names"),
    [
        (["A2_S2_L001_R{}_001", "A2_S2_L002_R{}_001", "A10_S1_L001_R{}_001"], ["A2", "A2", "A10"]),
        (["A1_S1_L001_R{}_001", "A1_S7_L001_R{}_001"], ["A1_S1", "A1_S7"]),
        (["project/A1/A1_S1_L001_R{}_001", "project/B1/B1_S2_L001_R{}_001"], ["A1", "B1"]),
        (["liver/reads_{}", "lung/reads_{}"], ["liver", "lung"]),
        (["SRR1_{}", "SRR2_{}"], ["SRR1", "SRR2"]),
    ],
)
def test_names_and_lanes_of_a_folder(tmp_path, stems, names):
    lanes = [[f"run/{stem.format(mate)}.fastq" for mate in (1, 2)] for stem in stems]
    for number, lane in enumerate(lanes):
        for name in lane:
            write(tmp_path / name, number)
    rows, _ = grouping("run")
    assert rows == [(name, *lane) for name, lane in zip(names, lanes, strict=True)]
    (tmp_path / "sheet.csv").write_text(seqmend("correct-samples", "run", "--outdir", "out", "--dry-run").out)
    assert grouping("sheet.csv")[0] == rows and not (tmp_path / "out").exists()


def test_what_is_amiss_with_one_sample_is_said_of_that_one(tmp_path):
    names = "a_R1", "a_R2", "lone_R1", "odd_R1", "odd_R2", "Undetermined_S0_L001_R1_001", "sub/blank_R1", "sub/blank_R2"
    for name, number in zip(names, (1, 1, 2, 3, 4, 5, 6, 6), strict=True):
        write(tmp_path / "run" / f"{name}.fastq", number)
    (tmp_path / "run" / "sub" / "blank_R1.fastq").write_text("")
    rows, said = grouping("run")
    assert [row[0] for row in rows] == ["a", "blank", "lone", "odd"]
    assert "lone: run/lone_R1.fastq is corrected as single reads" in said and "whose barcode is no sample's" in said
    assert "odd: run/odd_R1.fastq, run/odd_R2.fastq are named like mates, but" in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_sheet_as_a_spreadsheet_saves_it(tmp_path, encoding, separator):
    for name in "a_1.fq", "a_2.fq", "b.fq":
        write(tmp_path / "run" / name)
    rows = [["Plate 7"], [" Sample", "notes", "FASTQ_1 ", "Fastq_2"], ['é, "x"; y', "two\nlines", "a_1.fq", " a_2.fq"]]
    with (tmp_path / "run" / "sheet.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows([*rows, ["", "", "", ""], ["007", "", "run/b.fq"], []])
    written = seqmend("correct-samples", "run/sheet.csv", "--outdir", "out", "--dry-run").out.encode("latin-1").decode()
    assert written == 'sample,fastq_1,fastq_2\n"é, ""x""; y",run/a_1.fq,run/a_2.fq\n007,run/b.fq,\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,reads\na,a.fq\n", "has the header sample,fastq_1,fastq_2"),
        ("sample,fastq_1,fastq2\na,a.fq,b.fq\n", "row 1: is fastq2 meant for fastq_2?"),
        ("sample,fastq_1,fastq_1\na,a.fq,b.fq\n", "row 1: the column fastq_1 is there twice"),
        ("sample,fastq_1\n\n,a.fq\n", "row 3: sample is empty"),
        ("sample,fastq_1\na,b,a.fq\n", "row 2: it has more cells"),
        ("sample,fastq_1\na,a.fq\na,./a.fq\n", "row 3: a file is given twice"),
        ("sample,fastq_1\n", "no samples"),
        ("PK\3\4", "save the sheet as CSV"),
    ],
)
def test_a_sheet_that_cannot_be_meant_is_refused(tmp_path, text, message):
    (tmp_path / "sheet").write_text(text)
    assert message in seqmend("correct-samples", "sheet", "--outdir", "out", expect=1).err


def test_a_missing_file_fails_its_sample_alone_and_lanes_of_one_name_are_kept_apart(tmp_path):
    for number in 1, 2:
        write(tmp_path / f"run{number}" / "a.fq", number)
    (tmp_path / "sheet").write_text("sample,fastq_1\n../a,run1/a.fq\ngone,gone.fq\n../a,run2/a.fq\n")
    assert (
        "error: gone: gone.fq: no such file"
        in seqmend("correct-samples", "sheet", "--outdir", "out", "-t", 1, expect=1).err
    )
    for number in 1, 2:
        assert (tmp_path / f"out/corrected/_._a/lane{number}/a.fq").read_text().startswith(f"@read{number}")


def test_files_are_named_apart_also_where_case_does_not_count():
    stems = file_stems(["a1", "A1", "a/b", "a_b", "..", "x" * 300, "b"])
    assert len({stem.lower() for stem in stems}) == 7 and stems[-1] == "b"
    assert all("/" not in stem and stem[0] != "." and len(stem) < 200 for stem in stems)
