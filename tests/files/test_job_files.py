import pytest

from perfectq import Job, JobError
from perfectq.files.job_file import inside, parse_job_file
from perfectq.model.job import parse_job

JOB = Job(name="Café – 5", servers=10, load=0.9, policies=["jsq_d:2", "iqf"], draws=100_000)
TEXTS = {
    "yaml": "#\nname: Café – 5\nservers: 010\nload: 90%\npolicies: [JSQ(2), Jiq]\ndraws: 1e5\n",
    "json": '{"name": "Café – 5", "servers": "10", "load": 0.9,\n'
    '"policies": ["JSQ(2)", "JIQ"], "draws": 1e5}',
    "toml": 'name = "Café – 5"\nservers = 10\nload = "90 %"\n'
    'policies = ["jsq(2)", "jiq"]\ndraws = 1e5\n',
}


def read(content, name):
    lines = {}
    data = parse_job_file(content if isinstance(content, bytes) else content.encode(), name, lines)
    with inside(name, lines):
        return parse_job(data)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]
)
def test_encodings_and_line_ends(kind, encoding):
    for end in ("\n", "\r\n", "\r"):
        for name in (f"job.{kind.upper()}", "job"):
            assert read(TEXTS[kind].replace("\n", end).encode(encoding), name) == JOB


def test_aliases_and_merges():
    text = (
        "servers: 4\nload: .5\npolicies:\n- &a {routing: jsq_d, d: 3}\n- {<<: *a, d: 2, label: no}"
    )
    assert [policy.name for policy in read(text, "a.yaml").policies] == ["JSQ(3)", "no"]


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", "servers: 4\nload: .5\nload: .6", "line 3: the key 'load' is given twice"),
        (
            "a.json",
            '{"a": {"load": 1},\n"load": 1,\n"load": 2}',
            "line 3: the key 'load' is given twice",
        ),
        ("a.toml", "load = 1\nload = 2\n", "a key is given twice .*line 2"),
        (
            "a.yaml",
            "servers: 4\nload: 0,9\npolicies: [jsq]",
            "line 2: load: the comma .* is ambiguous",
        ),
        (
            "a.yaml",
            "servers: 4\nload: .5\npolicies:\n- jsq\n- routing: iqf\n  d: 2",
            r"line 6: policies\[1\].d:",
        ),
        ("a.json", '{"servers": 4, "policies": ["jsq"],\n"load": NaN}', "line 2: load: .*finite"),
        ("a.yaml", "servers: 4\npolicies:\n\t- jsq", "line 3: .*not tabs"),
        ("a.json", '{"servers": 4,\n}', "line [12]: not valid JSON"),
        ("a.yaml", "a: 1\n---\nb: 2", "line 3: a second document"),
        ("a.yaml", BOMB, "aliases repeat"),
        ("a.yaml", "a: &a [*a]", "aliases repeat"),
        ("a.yaml", "a: " + "[" * 100_000, "nesting"),
        ("a.json", "[" * 100_000, "nesting"),
        ("a.toml", "a = " + "[" * 100_000, "not valid TOML"),
        ("a.yaml", "\nname: Очередь".encode("cp1251"), "line 2: neither UTF-8"),
        ("a.yaml", "name: é".encode() + b"\n\xe9", "line 2: neither UTF-8"),
        ("a.yaml", "", "holds no job"),
        ("a.yaml", b"PK\3\4\0\0\0\0\xff", "not text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_give_the_file_the_place_and_the_cause(name, content, message):
    with pytest.raises(JobError, match=f"^{name}: .*{message}"):
        read(content, name)


@pytest.mark.parametrize("kind", TEXTS)
def test_a_pasted_job_is_read(kind):
    text = TEXTS[kind].replace(" ", "\xa0").replace("\xa0–\xa0", " – ")
    for name in (f"job.{kind}", "job"):
        assert read(text.replace("servers", "\u200bservers"), name) == JOB
        assert read(f"\n```{kind}\n{text}\n```\n", name) == JOB


def test_a_no_break_space_within_a_name_stays():
    assert (
        read("name:\xa0a\xa0b\nservers: 2\nload: .5\npolicies:\n\xa0-\xa0jsq", "a").name == "a\xa0b"
    )


@pytest.mark.parametrize("name", ["job.json", "job"])
def test_comments_in_json(name):
    text = '// A study\n{"name": "a // b /* #", /* two\nlines */ "servers": 2, # few\n"load": %s,\n'
    text += '"policies": ["jsq"]}'
    assert read(text % 0.5, name).name == "a // b /* #"
    with pytest.raises(JobError, match="line 4: load"):
        read(text % 2, name)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    ("stray", "message"),
    [("\0", "NUL"), ("\x0c", "U\\+000C"), ("\x1b", "U\\+001B"), ("```\n", "Markdown fence")],
)
def test_strays_are_named_with_their_line(kind, stray, message):
    with pytest.raises(JobError, match=f"line 2: .*{message}"):
        read(TEXTS[kind].replace("\n", "\n" + stray, 1), f"job.{kind}")
