"""Seeded damage to bytes, tables, JSON and XML."""

import copy
import re

# fmt: off
ODD_CELLS = [
    "", " ", "0", "1", "-1", "-0", "0.5", "90", "-180", "1e308", "-1e308", "1e-320", "1e999", "1e39", "NaN",
    "inf", "-inf", "2147483648", "9223372036854775807", "-9223372036854775808", "9" * 30, "9" * 5000, "0x10",
    "1,5", "²", "٣", "0001-01-01", "0000-00-00", "9999-12-31 23:59:59", "1677-09-21 00:12:44", "99991231",
    "00010101", "2099-12-31 23:59:59", "1990-01-01", "2024-02-30", "2024-03-31 02:30", "2024-10-27 02:30",
    "13/05/2024 08:00", "05/13/2024", "2024-05-06T08:00+14:00", "2024-05-06T08:00Z", "1715000000", "24:00",
    "999:59:59", "00:00:00", "99:99", "\0", "a\0b", "\ud800", "\udcff", "\ufeff", "\u202e", "İ", "ß", "😀",
    "x" * 70_000, " " * 70_000 + "x", "1" + " " * 70_000 + "x", '"', "'", "a\nb", "\r", ",", ";", "\\",
    "=1+1", "null", "true", "[]", "[1, [2]]", "{}", "<b>", "%", "..", "Europe", "EPSG:2154", "EPSG:4978",
    "EPSG:5714", "POINT EMPTY", "LINESTRING (nan nan, 1 1, 2 2)",
]
ODD_VALUES = [
    None, True, False, 0, -1, 1, 2, 0.5, 100_000, 2**31, 2**63 - 1, -(2**63), 10**30, 10**400, 1e15, 1e308,
    1e-320, float("nan"), float("inf"), [], {}, [[]], [None], [{}], [1, 2], [[1, 2]], {"a": 1}, {"text": []},
]
# fmt: on
_XML_VALUE = re.compile(r'(?<==")[^"]*(?=")|(?<=>)[^<\n]+(?=<)')


def to_bytes(text):
    return text.encode(errors="surrogatepass")


def damage_bytes(random, content):
    content = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 8])):
        at, size = random.randrange(len(content) + 1), random.choice([1, 1, 2, 4, 40])
        match random.randrange(8):
            case 0:
                del content[at : at + size]
            case 1:
                content[at:at] = content[at : at + size] * random.choice([1, 50])
            case 2:
                content[at:at] = to_bytes(random.choice(ODD_CELLS))
            case 3:
                del content[at:]
            case 4:
                content[at : at + size] = random.choice([b"\0", b"\xff", b"\x7f"]) * size
            case _:
                content[at : at + size] = random.randbytes(size)
    return bytes(content)


def _rearrange(random, items):
    """Delete, repeat or reorder some of a list, in place."""
    if not items:
        return
    at = random.randrange(len(items))
    match random.randrange(5):
        case 0 | 1:
            del items[at]
        case 2:
            items.insert(random.randrange(len(items)), copy.deepcopy(items[at]))
        case 3:
            random.shuffle(items)
        case 4:
            del items[at + 1 :]


def damage_rows(random, rows):
    """`rows` start with the header."""
    header, *body = copy.deepcopy(rows)
    for _ in range(random.choice([1, 1, 2, 4])):
        if not header or not body:
            break
        column, cell = random.randrange(len(header)), random.choice(ODD_CELLS)
        match random.randrange(9):
            case 0:
                _rearrange(random, body)
            case 1:
                order = list(range(len(header)))
                _rearrange(random, order)
                header, *body = ([row[index] for index in order] for row in (header, *body))
            case 2:
                header[column] = random.choice([cell, random.choice(header)])
            case 3 | 4:
                cell = random.choice([cell, "", body[0][column]])
                for row in body:
                    row[column] = cell
            case 5:
                random.choice(body)[column] = random.choice(random.choice(body))
            case _:
                random.choice(body)[column] = cell
    return [header, *body]


def _slots(node):
    for key, child in enumerate(node) if isinstance(node, list) else node.items():
        yield node, key
        if isinstance(child, list | dict):
            yield from _slots(child)


def damage_json(random, document):
    holder = [copy.deepcopy(document)]
    for _ in range(random.choice([1, 1, 2, 4])):
        slots = list(_slots(holder))
        parent, key = random.choice(slots)
        odd = copy.deepcopy(random.choice(random.choice([ODD_VALUES, ODD_VALUES, ODD_CELLS])))
        match random.randrange(8):
            case 0 if isinstance(parent, dict):
                del parent[key]
            case 0 | 1 if isinstance(parent, list) and parent is not holder:
                _rearrange(random, parent)
            case 1 if isinstance(parent, dict):
                parent[random.choice(ODD_CELLS)] = parent.pop(key)
            case 2:
                other, other_key = random.choice(slots)
                parent[key] = copy.deepcopy(other[other_key])
            case 3 if isinstance(parent, dict):
                for other, other_key in slots:
                    if other_key == key:
                        other[key] = copy.deepcopy(odd)
            case _:
                parent[key] = odd
    return holder[0]


def damage_markup(random, text):
    """XML with one element on each line."""
    for _ in range(random.choice([1, 1, 2, 4])):
        values = list(_XML_VALUE.finditer(text))
        if random.random() < 0.25 or not values:
            first, *lines = text.split("\n")
            middle = lines[:-1]
            _rearrange(random, middle)
            text = "\n".join([first, *middle, *lines[-1:]])
        else:
            spot = random.choice(values)
            new = random.choice([random.choice(ODD_CELLS), random.choice(values)[0]])
            text = text[: spot.start()] + new + text[spot.end() :]
    return text
