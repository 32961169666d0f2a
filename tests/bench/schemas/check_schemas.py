"""Holds the JSON Schemas to the parser. Usage: check_schemas.py CELLBENCH SOURCE_DIR SHARED"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from jsonschema import Draft7Validator
from jsonschema.exceptions import best_match
from ruamel.yaml import YAML  # YAML 1.2, as in editors: `on` and `off` are text

PROGRAM, SOURCE, SHARED = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
SCHEMAS, SAMPLES = "bench/schemas", "tests/bench/schemas/samples"
SHIPPED = ["scenarios/library/**/*.yaml", "instruments/drivers/profiles/*.yaml", "estimators/hosts/*.yaml",
           "estimators/examples/board.yaml", "README.md", "docs/*.md", f"{SAMPLES}/*.yaml"]
KINDS = {"pack": "scenario", "scenarios": "suite", "ocv": "cell", "chemistry": "cell",
         "instruments": "bench", "role": "driver",
         "type": "estimator"}
SELECTORS = ("type", "kind", "role", "protocol")  # a map's other keys depend on these
ODD = "qqqq"  # far from every real word, so that the parser suggests none

problems = {}  # each with the first place that showed it
places = {}  # by the id of a part of a schema: where it is written, and the part


def link(roots, file, part, pointer):
    """Notes where each part is, and replaces each $ref by its target."""
    if isinstance(part, (dict, list)):
        for key, child in part.items() if isinstance(part, dict) else enumerate(part):
            link(roots, file, child, f"{pointer}/{key}")
    if isinstance(part, dict):
        places[id(part)] = (f"{SCHEMAS}/{file}#{pointer}", part)
        if "$ref" in part:
            name, _, inside = part.pop("$ref").partition("#")
            target = roots[name or file]
            for key in inside.split("/")[1:]:
                target = target[key]
            part["allOf"] = [target]


def load_schemas():
    roots = {path.name: json.loads(path.read_bytes()) for path in (SOURCE / SCHEMAS).glob("*.schema.json")}
    for root in roots.values():
        Draft7Validator.check_schema(root)
    for file, root in roots.items():
        link(roots, file, root, "")
    return {file.split(".")[0]: root for file, root in roots.items()}


def documents(patterns, root=SOURCE):
    for path in (path for pattern in patterns for path in sorted(root.glob(pattern))):
        name, text = str(path.relative_to(root)), path.read_text("utf-8")
        blocks = re.findall(r"```yaml\n(.*?)```", text, re.S) if path.suffix == ".md" else [text]
        for number, block in enumerate(blocks, 1):
            if not block.startswith("# .gitlab-ci.yml"):
                label = f"{name}, YAML block {number}" if path.suffix == ".md" else name
                yield label, YAML(typ="safe", pure=True).load(block)


def fits(part, value):
    return Draft7Validator(part).is_valid(value)


def walk(part, value, path=()):
    """Yields each part of a schema that applies to `value` or to something in it."""
    if not isinstance(part, dict):
        return
    yield part, value, path
    branches = part.get("allOf", []) + [each for each in part.get("anyOf", []) if fits(each, value)]
    if "if" in part:
        branches.append(part.get("then" if fits(part["if"], value) else "else"))
    for branch in branches:
        yield from walk(branch, value, path)
    for key, child in value.items() if isinstance(value, dict) else ():
        inner = part.get("properties", {}).get(key, part.get("additionalProperties"))
        yield from walk(inner, child, (*path, key))
    for index, child in enumerate(value) if isinstance(value, list) else ():
        yield from walk(part.get("items"), child, (*path, index))


def changed(value, path, new):
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = changed(value[path[0]], path[1:], new)
    return copy


def write_empty_fmu(path):
    with zipfile.ZipFile(path, "w") as fmu:
        fmu.writestr("binaries/linux64/empty.so", "")
        fmu.writestr("modelDescription.xml", """<fmiModelDescription fmiVersion="2.0">
            <CoSimulation modelIdentifier="empty"/><ModelVariables>
            <ScalarVariable name="x" valueReference="0" causality="input"><Real/></ScalarVariable>
            </ModelVariables></fmiModelDescription>""")


def parser_errors(cases):
    """The parser's message, or "", for the content that ends each case. JSON is YAML, and quick to write."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(SOURCE / SAMPLES, folder, dirs_exist_ok=True)
        write_empty_fmu(Path(folder, "empty.fmu"))
        names = [f"probe-{number}.yaml" for number in range(len(cases))]
        for name, (*_, content) in zip(names, cases):
            Path(folder, name).write_text(json.dumps(content, ensure_ascii=False), "utf-8")
        command = [Path(PROGRAM).resolve(), "validate", "--json", *names]
        files = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)["files"]
    return [re.sub(r"^probe-\S+ ", "", file.get("error", "")) for file in files]


def report(problem, label="", path=()):
    problems.setdefault(problem, f" (seen in {label}, at /{'/'.join(map(str, path))})" if label else "")


def compare(place, ours, theirs, *seen):
    for word in sorted(set(theirs) - set(ours)):
        report(f'add "{word}" to {place}: the parser takes it', *seen)
    for word in sorted(set(ours) - set(theirs)):
        report(f'remove "{word}" from {place}: the parser does not take it', *seen)


def keys_in(path):
    return [key for key in path if isinstance(key, str)]


def is_closed(part):
    return part.get("additionalProperties") is False


def plan_probes(usable):
    """One for each use of a closed map, an enum or a map whose keys nothing limits."""
    probes = {}
    for label, root, content in usable:
        applied = list(walk(root, content))
        settled = {path for part, _, path in applied if "additionalProperties" in part}
        for part, value, path in applied:
            is_map = isinstance(value, dict)
            if "enum" in part or is_map and (is_closed(part) or "properties" in part and path not in settled):
                selected = [str(value.get(key)) for key in SELECTORS] if is_map else []
                use = (id(part), *selected, *keys_in(path))
                spoiled = changed(content, path, {**value, ODD: 1} if is_map else ODD)
                probes.setdefault(use, (part, label, path, spoiled))
    return list(probes.values())


def judge_probe(part, error, *seen):
    place = places[id(part)][0]
    listed = re.search(rf'"{ODD}"[;,] expected (.*)', error)
    theirs = re.split(", | or ", listed[1]) if listed else []
    if "enum" not in part and not is_closed(part):
        if listed:
            report(f'close {place}, with an "if" if the keys vary: the parser takes only {listed[1]}', *seen)
    elif not listed:
        report(f'{place} refuses "{ODD}", but the parser lists no choices: {error or "it accepts it"}', *seen)
    else:
        member = "enum" if "enum" in part else "properties"
        compare(f"{place}/{member}", part[member], theirs, *seen)


def check_units(usable):
    """A bare number in place of each quantity: where the parser misses a unit, so must the schema."""
    bare = {}
    for label, root, content in usable:
        for _, value, path in walk(root, content):
            is_quantity = isinstance(value, str) and re.fullmatch(r"[-\d.]+ \S+", value)
            if is_quantity and not {"with", "parameters"} & set(path):  # these may be any text
                bare.setdefault((id(root), *keys_in(path)), (label, root, path, changed(content, path, 1)))
    for (label, root, path, content), error in zip(bare.values(), parser_errors(bare.values())):
        if "with no unit" in error and fits(root, content):
            report(f'make {".".join(keys_in(path))} a "quantity" in {places[id(root)][0]}', label, path)


def check_file(schemas, label, content):
    root = schemas[next((kind for key, kind in KINDS.items() if key in content), "scenario")]
    for error in Draft7Validator(root).iter_errors(content):
        cause = best_match([error])
        place = places[id(cause.schema)][0]
        report(f"correct {place}, which flags a good file: {cause.message}", label, cause.absolute_path)
    return label, root, content


def main():
    schemas = load_schemas()
    for pattern in SHIPPED:
        if not any(SOURCE.glob(pattern)):
            report(f"no file matches {pattern}; correct SHIPPED in check_schemas.py")
    files = [check_file(schemas, *document) for document in documents(SHIPPED)]
    # These are not probed: what is reached must not depend on a folder that may be absent.
    shared = [check_file(schemas, *document) for document in documents(["examples/*.yaml"], SHARED)]

    # A file that needs its neighbours is refused once it is copied, and so cannot be probed.
    errors = parser_errors(files)
    for (label, _, _), error in zip(files, errors):
        if error and label.startswith(SAMPLES):
            report(f"the parser refuses {label}: {error}")
    usable = [file for file, error in zip(files, errors) if not error]
    usable.sort(key=lambda file: len(str(file[2])))  # the smallest is the quickest to probe
    check_units(usable)
    probes = plan_probes(usable)
    for (part, label, path, _), error in zip(probes, parser_errors(probes)):
        judge_probe(part, error, label, path)

    reached = {id(probe[0]) for probe in probes}
    for key, (place, part) in places.items():
        if (is_closed(part) or "enum" in part) and "/if/" not in place and key not in reached:
            report(f"no file reaches {place}; use it in a file in {SAMPLES}")
        if "enumDescriptions" in part and len(part["enumDescriptions"]) != len(part["enum"]):
            report(f"give {place}/enumDescriptions one entry for each of its enum, in the same order")

    listing = json.loads(subprocess.run([PROGRAM, "list", "--json"], capture_output=True, check=True).stdout)
    types = {estimator["name"] for estimator in listing["estimators"]}
    ours = schemas["estimator"]["properties"]["type"]
    compare(f"{places[id(ours)][0]}/enum", ours["enum"], types)
    tried = {value for _, root, content in usable for part, value, _ in walk(root, content) if part is ours}
    for name in sorted(types - tried):
        report(f'add an estimator of the type "{name}" to {SAMPLES}/estimators.yaml')

    for problem, seen in problems.items():
        print(problem + seen, file=sys.stderr)
    print(f"{len(files) + len(shared)} files, {len(probes)} probes, {len(problems)} problems")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
