"""The pool, spilling, the sample, the index container and outputs."""

import io
import os
import random
import sys
import threading
import time

import numpy as np
import pytest

from read_sets import save, simulated_pairs
from seqmend.reads import sample
from seqmend.reads.batch import decode
from seqmend.reads.chunks import read_chunks
from seqmend.reads.inputs.lanes import lane_of
from seqmend.reads.text import records
from seqmend.runtime import container, relay, spill, spill_file
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import IndexFileError, MemoryCapError, OutputError, UsageError
from seqmend.runtime.job import MB, Job, Needs, parse_size
from seqmend.runtime.outputs import Outputs, check_places
from seqmend.runtime.pool import TASKS_PER_THREAD, beside, in_background, on_own_thread, ordered_chain, ordered_map
from seqmend.runtime.spill import BinStore, Shelf, group_by_bin


@pytest.mark.parametrize("threads", [1, 3, 8])
def test_ordered_map_keeps_order_and_draws_only_a_little_ahead(threads):
    drawn = []

    def square(number):
        time.sleep(number % 3 / 2000)
        return number**2

    for done, result in enumerate(ordered_map(square, (drawn.append(n) or n for n in range(60)), threads)):
        assert result == done**2 and len(drawn) <= done + TASKS_PER_THREAD * threads
    assert done == 59


def test_results_wait_behind_a_slow_task_while_the_other_threads_go_on():
    threads, results_each, drawn, last_began = 3, 4, [], threading.Event()
    window = (TASKS_PER_THREAD + results_each) * threads

    def work(number):
        if number == window - 1:
            last_began.set()
        return number if number or last_began.wait(300) else None

    results = ordered_map(work, (drawn.append(n) or n for n in range(60)), threads, results_each=results_each)
    for done, result in enumerate(results):
        assert result == done and len(drawn) <= done + window
    assert done == 59


def test_errors_in_threads_reach_the_consumer_and_the_threads_end():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        list(ordered_map(lambda number: 1 / (number - 7), range(10**9), 4))
    with pytest.raises(ZeroDivisionError):
        list(in_background(1 / (number - 7) for number in range(10**9)))
    in_background(range(10**9)).close()
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize("budget", [0, 900, 10**6])
def test_spilled_data_come_back_the_same(tmp_path, budget):
    rng, store, shelf = np.random.default_rng(1), BinStore(2, 9, budget, tmp_path), Shelf(budget, tmp_path)
    runs = [(rng.integers(99, size=(n, 2), dtype="u8"), rng.integers(7, size=n, dtype="u2")) for n in (5, 0, 80, 9, 30)]
    for rows, bins in runs:
        store.add(group_by_bin(rows, bins, 9))
    store.finish()
    rows, bins = map(np.concatenate, zip(*runs, strict=True))
    expected = rows[np.argsort(bins, kind="stable")]
    assert np.array_equal(np.concatenate([store.take(*span).rows for span in store.ranges(40)]), expected)
    assert np.array_equal(np.concatenate([part for number in range(9) for part in store.slices(number, 4)]), expected)
    placed = list(map(shelf.place, runs))
    assert all(all(map(np.array_equal, shelf.fetch(group), run)) for group, run in zip(placed, runs, strict=True))
    assert shelf.bytes_in_memory <= budget and (store.disk.size > 0) == (budget < 10**6)


@pytest.mark.parametrize("budget", [3000, 40_000])
def test_threads_that_add_to_a_bin_store_share_its_spilling(tmp_path, monkeypatch, budget):
    monkeypatch.setattr(spill, "SPILL_STEP_BYTES", 256)
    rng, store = np.random.default_rng(2), BinStore(1, 30, budget, tmp_path, 4)
    runs = [np.minimum(rng.integers(4000, size=(n, 1), dtype="u8"), 2999) for n in rng.integers(500, size=60)]
    list(ordered_map(lambda rows: store.scatter(rows, (rows[:, 0] // 100).astype("u2")), runs, 4))
    store.finish()
    rows, starts = store.take(0, 30)
    assert np.array_equal(rows[:, 0] // 100, np.arange(30).repeat(np.diff(starts)))
    assert np.array_equal(np.sort(rows[:, 0]), np.sort(np.concatenate(runs)[:, 0]))
    store.disk.files[0].truncate(80)
    with pytest.raises(OSError, match="became shorter"):
        store.take(0, 30)


@pytest.mark.parametrize("file_count", [1, 3])
def test_striped_files_hold_what_one_would(tmp_path, monkeypatch, file_count):
    monkeypatch.setattr(spill_file, "STRIPE_BYTES", 7)
    rng, disk = np.random.default_rng(3), spill_file.SpillFile(tmp_path, file_count)
    parts = [rng.integers(256, size=size, dtype=np.uint8) for size in rng.integers(40, size=30)]
    places, whole = [disk.reserve(len(part)) for part in parts], np.concatenate(parts)
    for number in rng.permutation(len(parts)):
        disk.write(parts[number], places[number])
    assert np.array_equal(disk.read_all(np.uint8), whole)
    starts, sizes = rng.integers(len(whole) - 50, size=20), rng.integers(50, size=20)
    spans = np.concatenate([whole[start:][:size] for start, size in zip(starts, sizes, strict=True)])
    assert np.array_equal(disk.read_spans(np.empty_like(spans), starts, sizes), spans)
    assert sum(os.fstat(file.fileno()).st_size > 0 for file in disk.files) == file_count


def test_threads_fill_one_half_of_a_store_while_the_other_is_written(tmp_path, monkeypatch):
    store, write_to = BinStore(1, 2, 8000, tmp_path, spill.OVERLAP_THREADS), spill.Arena.write_to
    is_writing, may_finish, added = threading.Event(), threading.Event(), []

    def add():
        added.append(rows := np.arange(100, dtype="u8")[:, None] + 100 * len(added))
        store.scatter(rows, (rows[:, 0] % 2).astype("u2"))

    def add_until_a_spill():
        while not is_writing.is_set():
            add()

    while not store.disk.size:
        add()
    monkeypatch.setattr(spill.Arena, "write_to", lambda *own: (is_writing.set(), may_finish.wait(), write_to(*own))[2])
    spilling = on_own_thread(add_until_a_spill)
    assert is_writing.wait(300)
    on_own_thread(add).result(300)
    may_finish.set()
    spilling.result()
    store.finish()
    rows, starts = store.take(0, 2)
    assert np.array_equal(np.sort(rows, axis=0), np.concatenate(added))
    assert np.array_equal(rows[:, 0] % 2, np.arange(2).repeat(np.diff(starts)))


def test_a_file_that_is_written_behind_gets_its_blocks_in_order_or_nothing(tmp_path, monkeypatch):
    rng, write = random.Random(3), os.pwrite
    blocks = [rng.randbytes(rng.choice([0, 1, 5000])) for _ in range(200)]
    monkeypatch.setattr(os, "pwrite", lambda file, content, offset: write(file, content[:999], offset))

    def write_all(name):
        with Outputs() as outputs:
            list(map(outputs.open(tmp_path / name, behind=True).write, blocks))

    write_all("whole")
    assert (tmp_path / "whole").read_bytes() == b"".join(blocks)
    monkeypatch.setattr(
        os, "pwrite", lambda file, content, offset: write(file if offset < 9000 else -1, content, offset)
    )
    with pytest.raises(OutputError, match=r"cannot write .*cut"):
        write_all("cut")
    assert list(tmp_path.iterdir()) == [tmp_path / "whole"]


def test_chained_parts_keep_their_order_and_their_budget():
    made = []

    def parts(worker, task):
        for number in range(task % 7):
            made.append(worker)
            yield (np.array([task, number]),)
        if task == 40:
            raise ValueError(task)

    chain, expected = ordered_chain(parts, range(50), "abc", 1), [[t, n] for t in range(41) for n in range(t % 7)]
    for taken, wanted in enumerate(expected, 1):
        assert next(chain)[0].tolist() == wanted
        assert len(made) <= taken + (TASKS_PER_THREAD * 3 + 2) + 3  # one for each task begun, and one in each hand
    with pytest.raises(ValueError, match="40"):
        next(chain)


def test_an_abandoned_chain_lets_go_of_its_threads():
    before = set(threading.enumerate())
    chain = ordered_chain(lambda worker, task: range(100), range(50), "abc", 1)
    assert next(chain) == 0
    chain.close()
    while running := set(threading.enumerate()) - before:
        thread = running.pop()
        if thread.is_alive():
            thread.join(10)
            assert not thread.is_alive()


def test_the_sample_depends_on_neither_order_nor_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_BASES", 4000)
    pairs = simulated_pairs()

    def drawn(order, chunk_bytes):
        monkeypatch.setattr(records, "CHUNK_BYTES", chunk_bytes)
        paths = [save(tmp_path / str(n), [pairs[n][at] for at in order]) for n in (1, 2)]
        sampler = sample.Sampler()
        for chunk in read_chunks([lane_of(paths)], ""):
            sampler.add(sampler.draw(chunk, decode(chunk)))
        batches = sampler.batches()
        assert sum(batch.starts[-1] for batch in batches) == 4000 and all(batch.paired for batch in batches)
        return [(batch.bases.tobytes(), batch.qualities.tobytes()) for batch in batches]

    assert drawn(range(300), 10**6) == drawn(random.Random(1).sample(range(300), 300), 900)


@pytest.fixture
def small_index(tmp_path, monkeypatch):
    monkeypatch.setattr(container, "BLOCK_BYTES", 128)
    with Outputs() as outputs:
        writer = IndexWriter(outputs.open(tmp_path / "x"), "bloom")
        writer.add("bytes", np.arange(3, dtype=np.uint8))
        writer.add_parts("rows", np.float32, (2,), [np.ones((1, 2)), np.empty((0, 2)), np.zeros((2, 2))])
        writer.add("none", np.empty((0, 4), np.int64))
        writer.finish({"k": 21})
    return tmp_path / "x"


def test_an_index_gives_back_what_was_written(small_index):
    index = Index(small_index)
    assert (index.kind, index.header["k"], index.array("bytes").tolist()) == ("bloom", 21, [0, 1, 2])
    assert index.array("rows").tolist() == [[1, 1], [0, 0], [0, 0]] and index.array("rows").ctypes.data % 64 == 0
    assert index.rows("rows", 1, 2).tolist() == [[0, 0]] and index.array("none").shape == (0, 4)
    for wrong in ("other",), ("rows", np.uint8), ("rows", np.float32, (None, 3)):
        with pytest.raises(IndexFileError, match="damaged index"):
            index.array(*wrong)


def test_any_byte_of_an_index_changed_lost_or_added_is_noticed(small_index):
    whole = small_index.read_bytes()
    for at in range(len(whole)):
        start, byte, rest = whole[:at], whole[at : at + 1], whole[at + 1 :]
        for damaged in start, start + rest, start + bytes([byte[0] ^ 1]) + rest, start + byte + byte + rest:
            with pytest.raises(IndexFileError):
                Index(save(small_index, damaged))


def test_an_index_of_another_kind_or_a_newer_version_is_named(small_index):
    with pytest.raises(IndexFileError, match=r"this is a bloom index, but a graph index \(from graph-build\)"):
        Index(small_index, ["graph"])
    whole = small_index.read_bytes()
    with pytest.raises(IndexFileError, match="bloom format 9 needs a newer seqmend"):
        Index(save(small_index, whole[:24] + b"\x09" + whole[25:]))


def test_outputs_appear_together_through_links_and_keep_their_mode(tmp_path):
    old, link, new = save(tmp_path / "old", b"old"), tmp_path / "link", tmp_path / ("n" * 255)
    old.chmod(0o640)
    link.symlink_to(old)
    with Outputs() as outputs:
        for path in link, new:
            outputs.open(path).write(b"new")
        assert old.read_bytes() == b"old" and not new.exists()
    assert old.read_bytes() == new.read_bytes() == b"new" and link.is_symlink() and old.stat().st_mode & 0o777 == 0o640
    assert len(list(tmp_path.iterdir())) == 3


def test_places_that_clash_or_cannot_be_written_are_refused(tmp_path, monkeypatch):
    given, hard, soft, new = save(tmp_path / "in", b"x"), tmp_path / "hard", tmp_path / "soft", tmp_path / "new"
    hard.hardlink_to(given)
    soft.symlink_to(new)
    for outputs, cause in ([given], "an input"), ([hard], "an input"), ([new, soft], "another output"):
        with pytest.raises(UsageError, match=f"is also {cause}"):
            check_places([given], outputs)
    with given.open() as file, pytest.raises(UsageError, match="is also an input"):
        monkeypatch.setattr(sys, "stdin", file)
        check_places([type(given)("-")], [given])
    for place in tmp_path, tmp_path / "no" / "folder", given / "x":
        with pytest.raises(OutputError, match="cannot write"):
            check_places([], [place])
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("manner", ["in turn", "last first", "in step"])
def test_two_named_pipes_can_be_read_in_any_order(tmp_path, monkeypatch, manner):
    monkeypatch.setattr(relay, "AHEAD_BYTES", 10**5)
    monkeypatch.setattr(relay, "HELD_BYTES", 2 * 10**5)
    pipes, found = [tmp_path / "1", tmp_path / "2"], [io.BytesIO(), io.BytesIO()]
    blocks = [[random.Random(number).randbytes(size) for number in range(9)] for size in (90_000, 150_000)]

    def read():
        if manner == "in step":
            with pipes[0].open("rb") as first, pipes[1].open("rb") as second:
                while found[0].write(first.read(100)) + found[1].write(second.read(100)):
                    pass
        else:
            for mate in (0, 1) if manner == "in turn" else (1, 0):
                found[mate].write(pipes[mate].read_bytes())

    for pipe in pipes:
        os.mkfifo(pipe)
    (reader := threading.Thread(target=read, daemon=True)).start()
    with Outputs(tmp_path) as outputs:
        sinks = [outputs.open(pipe) for pipe in pipes]
        for first, second in zip(*blocks, strict=True):
            sinks[0].write(first)
            sinks[1].write(second)
    reader.join()
    assert [text.getvalue() for text in found] == [b"".join(part) for part in blocks]


def test_a_cap_that_is_too_small_names_one_that_fits():
    assert [parse_size(text) for text in ("4G", "1.5 gb", "800MiB")] == [4096 * MB, 1536 * MB, 800 * MB]
    with pytest.raises(UsageError, match="with a unit"):
        parse_size("4000")
    with pytest.raises(MemoryCapError) as refusal:
        Job(8, 100 * MB).grant(Needs("this", 5 * MB + 1, 10 * MB))
    assert Job(8, refusal.value.enough * MB).grant(Needs("this", 5 * MB + 1, 10 * MB)).threads == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_work_beside_a_block_is_done_when_it_ends_and_takes_a_thread_only_if_there_is_one(threads):
    with beside(threading.get_ident, threads) as where, beside(lambda: 1 // 0, threads) as failed:
        pass
    assert where.done() and (where.result() == threading.get_ident()) == (threads == 1)
    assert isinstance(failed.exception(), ZeroDivisionError)
