"""A plain, slow decoder of .slw files that follows docs/slw.md and shares nothing with the plugin.

It exists to check that page: change it only to what the page says.
"""

import contextlib
import itertools
import math
import struct
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import pywt

TYPES = (None, "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8")
FAMILIES = (None, "cs", "ds", "db", "cdf97", "sym", "coif")
CHUNK = 4096
Z, Y, X = range(3)


# Header and records


class Fields:
    def __init__(self, content):
        self.content, self.at = content, 0

    def more(self):
        return self.at < len(self.content)

    def take(self, size):
        self.at += size
        return self.content[self.at - size : self.at]

    def word(self):
        return int.from_bytes(self.take(4), "little")

    def float(self):
        return struct.unpack("<f", self.take(4))[0]

    def count(self):
        value = shift = 0
        while self.more():
            (byte,) = self.take(1)
            value |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                break
        return value

    def text(self):
        return self.take(self.count()).decode(errors="surrogateescape")

    def value(self):
        tag = self.count()
        if tag == 0:
            return self.text()
        numbers = [self.count() for _ in range(self.count())]
        if tag == 1:
            return numbers
        return [struct.unpack(">d", number.to_bytes(8, "little"))[0] for number in numbers]

    def metadata(self):
        return {self.text(): self.value() for _ in range(self.count())}


@dataclass
class Plane:
    name: str
    lengths: dict
    type: str | None
    bits: int
    metadata: dict


def read_plane(fields):
    name = fields.text()
    lengths = {axis: fields.count() for axis in fields.text()}
    return Plane(name, lengths, TYPES[fields.count()], fields.count(), fields.metadata())


def read_header(fields):
    assert fields.take(4) == b"SLW\1"
    body = Fields(fields.take(fields.count()))
    assert zlib.crc32(fields.content[: fields.at]) == fields.word()
    metadata = body.metadata()
    planes = [read_plane(body) for _ in range(body.count())]
    assert not body.more()
    return metadata, planes


def read_payload(fields):
    """The payload of the next record, or as much of it as the file has."""
    rest = fields.word() - 4
    if not fields.more():
        return b""
    whole = max(1, rest // CHUNK) - 1
    payload = b""
    for size in [CHUNK] * whole + [rest - whole * CHUNK]:
        data, check = fields.take(size - 4), fields.take(4)
        assert len(check) < 4 or zlib.crc32(data) == int.from_bytes(check, "little")
        payload += data
    return payload


# Splitting a line


def kind_lengths(length, factor):
    low = -(-length // factor)
    first = min(low, length - low)
    return (low, first, length - low - first)[:factor]


def mirrored(positions, length, factor):
    """The samples that the mirrors show at these positions."""
    left = int(factor == 3 and length % 3 == 0)
    right = int(factor == 3 and length % 3 != 1)
    period = 2 * length - 2 + left + right
    positions = positions % period
    return np.where(positions < length, positions, period - left - positions)


def spline_taps(family, order, factor):
    if family == "ds":
        taps = [1.0]
        for _ in range(order):
            taps = np.convolve(taps, [1, 2, 1] if factor == 2 else [1, 1, 1])
        return taps
    reach = order * factor // 2

    def b_spline(j):  # At j / factor, times a constant that makes it an integer.
        knots = ((k, 2 * j + (order - 2 * k) * factor) for k in range(order + 1))
        return sum((-1) ** k * math.comb(order, k) * max(t, 0) ** (order - 1) for k, t in knots)

    return np.array([float(b_spline(j)) for j in range(-reach, reach + 1)])


@cache
def interpolator(spline, length, factor):
    """The filter U on a mirrored line, as a matrix."""
    taps = spline_taps(*spline, factor)
    j = np.arange(len(taps)) - len(taps) // 2
    rows = np.arange(length)[:, None]

    def matrix(taps):
        result = np.zeros((length, length))
        np.add.at(result, (rows, mirrored(rows + j, length, factor)), taps)
        return result

    return np.linalg.solve(matrix(taps * (j % factor == 0)), matrix(taps))


def merge_spline(parts, wavelet, update, factor):
    length = sum(map(len, parts))
    coarse = np.arange(int(factor == 3 and length % 3 == 0), length, factor)
    is_coarse = np.isin(np.arange(length), coarse)[:, None]
    x = np.zeros((length, parts[0].shape[1]))
    x[coarse] = parts[0] / math.sqrt(factor)
    if factor == 2:
        x[1::2] = parts[1] * math.sqrt(2)
    else:
        antisymmetric = iter(parts[2])
        for k, symmetric in zip(coarse, parts[1], strict=True):
            odd = next(antisymmetric) / math.sqrt(2) if 0 < k < length - 1 else 0
            x[mirrored(k + 1, length, 3)] = symmetric + odd
            x[mirrored(k - 1, length, 3)] = symmetric - odd
    x -= is_coarse * (interpolator(update, length, factor) @ (x * ~is_coarse)) / factor
    return x + ~is_coarse * (interpolator(wavelet, length, factor) @ (x * is_coarse))


def merge_cdf97(low, detail):
    length = len(low) + len(detail)
    x = np.zeros((length, low.shape[1]))
    x[0::2], x[1::2] = low / 1.149604398860241, detail * 1.149604398860241
    gains = (0.443506852043971, 0.882911075530933, -0.052980118572961, -1.586134342059924)
    for step, gain in enumerate(gains):
        n = np.arange(step % 2, length, 2)
        x[n] -= gain * (x[mirrored(n - 1, length, 2)] + x[mirrored(n + 1, length, 2)])
    return x


def merge_orthogonal(low, detail, h):
    k = np.arange(len(detail))
    x = np.zeros((len(low) + len(detail), low.shape[1]))
    for i in range(len(h)):
        n = (2 * k + i + 1 - len(h) // 2) % (2 * len(k))
        x[n] += h[i] * low[k] + (-1) ** i * h[-1 - i] * detail
    if len(x) % 2:
        x[-1] = low[-1] / math.sqrt(2)
    return x


@dataclass(frozen=True)
class Bank:
    wavelet: tuple
    update: tuple
    factor: int

    def merge(self, lines):
        """Undoes the split of each column."""
        parts = np.split(lines, np.cumsum(kind_lengths(len(lines), self.factor))[:-1])
        family, order = self.wavelet
        if family in ("cs", "ds"):
            return merge_spline(parts, self.wavelet, self.update, self.factor)
        if family == "cdf97":
            return merge_cdf97(*parts)
        return merge_orthogonal(*parts, pywt.Wavelet(f"{family}{order}").rec_lo)


@cache
def waveform(bank, kind, level):
    if level == 1:
        line = np.zeros((192, 1))
        line[sum(kind_lengths(192, bank.factor)[:kind]) + 96 // bank.factor] = 1
        return bank.merge(line)[:, 0]
    spread = np.kron(waveform(bank, kind, level - 1), np.eye(bank.factor)[0])
    return np.convolve(spread, waveform(bank, 0, 1))


# Bands and stripes


class Band:
    """A band, or a stripe's part of one. `values` is a view of the component's coefficients."""

    def __init__(self, component, level, kinds, splits, values):
        self.component, self.level, self.kinds = component, level, kinds
        self.splits, self.values = splits, values
        self.positions = list(np.ndindex(values.shape))
        self.scale = min(max(level - 1, 0), 3)
        self.orientation = (kinds[X] > 0) + 2 * (kinds[Y] > 0)
        self.finer, self.cousins = None, []
        self.activity, self.top = defaultdict(int), defaultdict(int)
        self.split_counts = {"D": Counter(), "L": Counter()}
        # What is still to be tested, and the bit plane of its last test.
        self.pending = {"waiting": {}, "D": {}, "L": {}}
        self.intervals = {}  # Of significant magnitudes: the lower end and the width.

    def weight(self, bank):
        kinds = itertools.compress(self.kinds, self.splits)
        return math.prod(np.linalg.norm(waveform(bank, k, min(self.level, 4))) for k in kinds)

    def children(self, p, factor):
        if not self.finer:
            return []
        ranges = []
        for axis in (Z, Y, X):
            n = factor if self.splits[axis] else 1
            size, last = self.finer.values.shape[axis], p[axis] == self.values.shape[axis] - 1
            ranges.append(range(n * p[axis], size if last else min(n * p[axis] + n, size)))
        return list(itertools.product(*ranges))


def low_shape(shape, level, factor):
    return tuple(-(-length // factor**level) for length in shape)


def box(shape):
    return tuple(map(slice, shape))


def bands_of(component, array, levels, factor):
    bands, splits = [], (False,) * 3
    for level in range(1, levels + 1):
        shape = low_shape(array.shape, level - 1, factor)
        splits = tuple(length > 1 for length in shape)
        edges = [np.cumsum([0, *kind_lengths(length, factor)]) for length in shape]
        details = []
        for kinds in itertools.product(range(factor), repeat=3):
            values = array[tuple(slice(e[k], e[k + 1]) for e, k in zip(edges, kinds, strict=True))]
            if any(kinds) and values.size:
                details.append(Band(component, level, kinds, splits, values))
        bands = details + bands
    low = array[box(low_shape(array.shape, levels, factor))]
    return [Band(component, levels, (0, 0, 0), splits, low), *bands]


def stripe_of(bands, shapes, stripe, stripes, levels, factor):
    """The bands of one stripe, linked to their relatives and in the order of a pass."""
    axis = int(np.argmax(shapes[0]))
    depth = min(levels, 5 if factor == 2 else 3)
    parts = []
    for band in bands:
        values = band.values
        if any(band.kinds) and band.level <= depth:
            length = low_shape(shapes[band.component], depth, factor)[axis]
            start, end = (
                length * s // stripes * factor ** (depth - band.level) for s in (stripe, stripe + 1)
            )
            values = values[(slice(None),) * axis + (slice(start, end),)]
        elif stripe > 0:
            continue
        if values.size:
            parts.append(Band(band.component, band.level, band.kinds, band.splits, values))
    find = {(b.component, b.level, b.kinds): b for b in parts}.get
    for band in parts:
        component, level, kinds = band.component, band.level, band.kinds
        if any(kinds):
            if stripes == 1 or level != depth + 1:
                band.finer = find((component, level - 1, kinds))
            peers = [b for b in parts if (b.component, b.level) == (component, level)]
            band.cousins = [b for b in peers if any(b.kinds) and b is not band][:2]
        following = find((component + 1, level, kinds))
        if following and shapes[component + 1] == shapes[component]:
            band.cousins.append(following)
    return sorted(parts, key=lambda band: (-band.level, band.component))


def streams_of(fields, stripes):
    if stripes == 1:
        return [fields.content[fields.at :]]
    pieces = []
    while fields.more():
        pieces.append(fields.take(fields.count()))
    return [b"".join(pieces[stripe::stripes]) for stripe in range(stripes)]


# Arithmetic coding


def odds(k):
    return 12 + k**3 // 12


class Models(dict):
    """Each model's [q, s], by its table and indices."""

    def __missing__(self, key):
        table, i = key[:2]
        if table in "CEJK":
            return self.setdefault(key, [32768, 8])
        a, b = {
            "A": (odds(i), 160),
            "B": (odds(2 * i + 1), 180),
            "F": (odds(2 * i + 1), 80),
            "G": (odds(i), 40),
            "H": (2 * i + 2, 8),
            "I": (2 * i + 2, 8),
        }[table]
        if table in "AB" and key[2] >= 3:
            a, b = a + 160, 100 * (key[2] - 2)
        return self.setdefault(key, [65535 * a // (a + b), 4])


class Decisions:
    def __init__(self, stream):
        self.stream, self.taken, self.models = stream, 4, Models()
        self.range, self.value = 2**32 - 1, int.from_bytes(stream[:4], "big")

    def __call__(self, *keys):
        if self.taken > len(self.stream):
            raise EOFError
        models = [self.models[key] for key in keys]
        p = min(max((models[0][0] + models[1][0]) // 2, 64), 65472)
        bound = (self.range >> 16) * p
        bit = self.value < bound
        if bit:
            self.range = bound
        else:
            self.range, self.value = self.range - bound, self.value - bound
        while self.range < 2**24:
            byte = self.stream[self.taken] if self.taken < len(self.stream) else 0
            self.range, self.value = self.range << 8, self.value << 8 | byte
            self.taken += 1
        for model in models:
            q, s = model
            model[:] = q + (65535 * bit - q) * (65536 // (s + 3)) // 65536, min(s + 1, 255)
        return bit


# A stream


def around(*steps):
    """The steps (z, y, x) with every choice of signs."""
    return {signed for step in steps for signed in itertools.product(*({d, -d} for d in step))}


ACTIVITY = (
    (around((0, 0, 1)), (6, 3, 10, 6)),
    (around((0, 1, 0)), (6, 10, 3, 6)),
    (around((0, 0, 2)), (2, 2, 3, 2)),
    (around((0, 2, 0)), (2, 3, 2, 2)),
    (around((0, 1, 1)), (2, 2, 2, 2)),
    (around((0, 1, 2), (0, 2, 1)), (1, 1, 1, 1)),
    (around((1, 0, 0)), (6, 6, 6, 6)),
)
SPLITS = ((around((0, 0, 1), (0, 1, 0)), 2), (around((0, 1, 1), (1, 0, 0)), 1))
PASSES = (
    (["waiting"], 40),
    (["waiting"], 14),
    (["D", "L"], 40),
    (["waiting"], 6),
    (["D", "L"], 0),
    (["waiting"], 0),
)


def moved(p, step, times=1):
    return p[Z] + times * step[Z], p[Y] + times * step[Y], p[X] + times * step[X]


def sign(number):
    return (number > 0) - (number < 0)


class Stream:
    def __init__(self, content, bands, factor):
        self.decide, self.bands, self.factor = Decisions(content), bands, factor
        self.n = None

    def decode(self, bit_planes):
        """Fills in the values of the bands."""
        with_parent = {band.finer for band in self.bands}
        for band in self.bands:
            if band not in with_parent:
                band.pending["waiting"] = dict.fromkeys(band.positions)
                band.pending["D"] = dict.fromkeys(band.positions if band.finer else ())
        with contextlib.suppress(EOFError):
            for n in reversed(range(bit_planes)):
                self.bit_plane(n)
        for band in self.bands:
            for p, (lower, width) in band.intervals.items():
                refined = lower > width
                share = 0.46 if refined else 0.31 + min(band.activity[p] // width, 48) / 320
                band.values[p] = sign(band.top[p]) * (lower + share * width)

    def bit_plane(self, n):
        self.n = n
        tests = {"waiting": self.test_coefficient, "D": self.test_d, "L": self.test_l}
        for sorts, limit in PASSES:
            for band, sort in itertools.product(self.bands, sorts):
                pending = band.pending[sort]
                for p in sorted(pending):
                    if pending[p] != n and band.activity[p] >> n >= limit:
                        pending[p] = n
                        if tests[sort](band, p):
                            del pending[p]
        for band in self.bands:
            for p in sorted(band.intervals):
                if (age := self.age(band, p)) >= 2:
                    bit = self.decide(("J", age - 2, self.grade(band.activity[p])), ("K", age - 2))
                    band.intervals[p] = band.intervals[p][0] + (bit << n), 1 << n

    def grade(self, activity):
        v = min(activity >> self.n, 255)
        k = v.bit_length() - 1
        return v if v < 4 else 2 * k + (v >> (k - 1) & 1)

    def age(self, band, p):
        return min(max(abs(band.top[p]) - self.n, 0), 3)

    def test_coefficient(self, band, p, situation=0, certain=False):
        g = self.grade(band.activity[p])
        first = ("A", g, situation, band.finer is None)
        second = ("B", g // 2, situation, band.scale, band.orientation)
        if not (certain or self.decide(first, second)):
            return False
        band.top[p] = self.read_sign(band, p) * (self.n + 1)
        band.intervals[p] = 1 << self.n, 1 << self.n
        for steps, weights in ACTIVITY:
            for step in steps:
                band.activity[moved(p, step)] += weights[band.orientation] << self.n
        for child in band.children(p, self.factor):
            band.finer.activity[child] += 2 << self.n
        for cousin in band.cousins:
            cousin.activity[p] += 2 << self.n
        return True

    def read_sign(self, band, p):
        def pair(*step):
            return sign(band.top[moved(p, step)] + band.top[moved(p, step, -1)])

        several = band.values.shape[Z] > 1
        third = pair(1, 0, 0) if several else sign(pair(0, 1, 1) - pair(0, 1, -1))
        near = 9 * pair(0, 0, 1) + 3 * pair(0, 1, 0) + third
        wide = 9 * near + 3 * pair(0, 0, 2) + pair(0, 2, 0)
        first = ("C", band.scale, band.orientation, abs(near))
        bit = self.decide(first, ("E", band.orientation, abs(wide)))
        return -1 if bit != (wide < 0) else 1

    def test_d(self, band, p):
        finer, children = band.finer, band.children(p, self.factor)
        splits = band.split_counts["D"][p]
        below = sum(finer.activity[child] // 4 for child in children)
        first = ("F", self.grade(band.activity[p]) // 2, self.age(band, p), splits // 2)
        if not self.decide(first, ("G", self.grade(below), band.scale, splits // 4)):
            return False
        self.count_split(band, "D", p)
        found = 0
        for index, child in enumerate(children):
            left = len(children) - index
            situation = min(found, 2) if found else min(2 + left, 6)
            certain = left == 1 and not found and not finer.finer
            if self.test_coefficient(finer, child, situation, certain):
                found += 1
            else:
                finer.pending["waiting"][child] = self.n
        if finer.finer and found:
            band.pending["L"][p] = None
        elif finer.finer:
            self.test_l(band, p, certain=True)
        return True

    def test_l(self, band, p, certain=False):
        finer, children = band.finer, band.children(p, self.factor)
        ages = sum(self.age(finer, child) for child in children)
        splits = sum(finer.split_counts["D"][child] for child in children)
        first = ("H", min(ages, 7), band.split_counts["L"][p] // 2)
        if not (certain or self.decide(first, ("I", min((1 + splits) // 2, 7), band.scale))):
            return False
        self.count_split(band, "L", p)
        finer.pending["D"].update(dict.fromkeys(children))
        return True

    def count_split(self, band, sort, p):
        for steps, weight in SPLITS:
            for step in steps:
                band.split_counts[sort][moved(p, step)] += weight


# From coefficients to samples


def decode_frame(payload, shapes):
    """The components, each with the axes z, y and x."""
    if len(payload) < 8 + 4 * len(shapes):
        return [np.zeros(shape) for shape in shapes]
    fields = Fields(payload)
    wavelet, update, depth, coding = fields.take(4)
    factor, levels = divmod(depth, 64)
    stripes, bit_planes = 1 << (coding >> 5), coding & 31
    bank = Bank(*((FAMILIES[b >> 5], b & 31) for b in (wavelet, update or wavelet)), factor)
    step = fields.float()
    means = [fields.float() for _ in shapes]
    arrays = [np.zeros(shape) for shape in shapes]
    bands = [b for c, array in enumerate(arrays) for b in bands_of(c, array, levels, factor)]
    for stripe, stream in enumerate(streams_of(fields, stripes)):
        parts = stripe_of(bands, shapes, stripe, stripes, levels, factor)
        Stream(stream, parts, factor).decode(bit_planes)
    for band in bands:
        band.values *= step / band.weight(bank)
    for array, level in itertools.product(arrays, reversed(range(levels))):
        low = array[box(low_shape(array.shape, level, factor))]
        for axis in (Z, Y, X):
            lines = np.moveaxis(low, axis, 0)
            if len(lines) > 1:
                lines[:] = bank.merge(lines.reshape(len(lines), -1)).reshape(lines.shape)
    return [array + mean for array, mean in zip(arrays, means, strict=True)]


def samples_of(plane, frames, metadata):
    """The plane, from an array with the axes t, z, y, x and c."""
    if frames.shape[-1] >= 3 and metadata.get("color.model", "rgb") == "rgb":
        mixing = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
        frames[..., :3] = frames[..., :3] @ mixing
    order = ["tzyxc".index(axis) for axis in plane.lengths]
    samples = np.moveaxis(frames, order, range(len(order)))
    samples = samples.reshape(samples.shape[: len(order)])
    if plane.type not in ("u1", "i1", "u2", "i2"):
        return samples
    size = 2 ** (plane.bits or 8 * int(plane.type[1]))
    lowest = -size // 2 if plane.type[0] == "i" else 0
    return np.clip(np.rint(samples), lowest, lowest + size - 1).astype(plane.type)


def decode(content):
    """The samples of each plane, by its name."""
    fields = Fields(content)
    metadata, planes = read_header(fields)
    owners = [plane for plane in planes for _ in range(plane.lengths.get("c", 1))]
    shapes = [tuple(plane.lengths.get(axis, 1) for axis in "zyx") for plane in owners]
    frames = []
    while fields.more() or not frames:
        frames.append(decode_frame(read_payload(fields), shapes))
    result = {}
    for plane in planes:
        own = [owner is plane for owner in owners]
        stacked = [np.stack(list(itertools.compress(frame, own)), -1) for frame in frames]
        result[plane.name] = samples_of(plane, np.array(stacked), metadata)
    return result
