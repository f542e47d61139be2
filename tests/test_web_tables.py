"""The tables in which food webs are published: each is read exactly, or refused with the cause."""

import csv
import io
import random
import re
import warnings

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import HERE, cli

import ecoflux
from ecoflux.disk import Origin
from ecoflux.files.webs.reading import read_web

CASES = HERE / "cases/tables"
CHAIN = {"flea": {"alga": 1}, "perch": {"flea": 1}}


def as_numbers(diets):
    return {name: {prey: float(x) for prey, x in diet.items()} for name, diet in diets.items()}


@pytest.fixture
def read(tmp_path):
    """The species and diets in tables that are given as text."""

    def read(links, nodes=None, **options):
        for key, text in (("links", links), ("nodes", nodes)):
            options[key] = text
            if isinstance(text, str):
                (tmp_path / f"{key}.csv").write_text(text, encoding="utf-8")
                options[key] = f"{key}.csv"
        web = read_web(options, Origin(tmp_path), ("producer", "consumer", "detritus"))
        return dict(web["species"]), as_numbers(web.get("diets", {}))

    return read


@pytest.mark.parametrize(
    ("file", "consumer", "chain"),
    [
        ("apostrophe.csv", "columns", ["alga", "'Flea type'", "perch"]),
        ("numbered.txt", "rows", ["alga", "flea", "perch"]),
        ("bare_matrix.txt", "columns", ["s1", "s2", "s3"]),
        ("blank_column.csv", "columns", ["alga", "flea", "perch"]),
        ("numeric_name.csv", "columns", ["alga", "flea", "7"]),
    ],
)
def test_matrices_of_a_chain_of_three(file, consumer, chain):
    model = ecoflux.food_web(CASES / file, consumer=consumer)
    assert model.trophic_levels == dict(zip(chain, (1, 2, 3), strict=True))
    assert not model.check().findings
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model


@pytest.mark.parametrize("consumer", [None, "columns"])
def test_the_diet_table_of_ecopath(consumer):
    with pytest.warns(ecoflux.EcofluxWarning, match=r"Import, Sum and \(1 - Sum\) are not names"):
        model = ecoflux.food_web(CASES / "ewe_diet.csv", consumer=consumer)
    assert model.trophic_levels == {"alga": 1, "flea": 2, "perch": 3}


@pytest.mark.parametrize("consumer", [None, "columns"])
def test_a_repeated_name_is_refused_or_summed(consumer):
    with pytest.raises(
        ecoflux.EcofluxError, match=r'(?s)"alga" is repeated.*lines 2 and 3.*to sum'
    ):
        ecoflux.food_web(CASES / "twice.csv", consumer=consumer)
    web = ecoflux.food_web(CASES / "twice.csv", consumer=consumer, repeated="sum").web
    assert as_numbers(web.diets) == {"flea": {"alga": 0.8, "moss": 0.2}, "perch": {"flea": 1}}


@pytest.mark.parametrize(
    ("consumer", "cause"), [(None, "to name the resources"), ("columns", 'no matrix.*"weight"')]
)
def test_weights_are_no_species(consumer, cause):
    with pytest.raises(ecoflux.EcofluxError, match=cause):
        ecoflux.food_web(CASES / "no_resource.csv", consumer=consumer)


@pytest.mark.parametrize("file", ["nodes_unit_in_cells.csv", "nodes_unit_twice.csv"])
def test_masses_with_units_in_cells_or_twice(file):
    model = ecoflux.food_web(CASES / "links.csv", CASES / file)
    masses = [traits["M"] for traits in model.web.species.values()]
    assert masses == ["0.001 mg", "2 mg", "9000 mg"]
    assert model.value("perch.M") == 9000


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("prey,flea,perch,remarks\nalga,1,0,common\nflea,0,1,in summer\n", {}),
        ("prey,notes,flea,perch\nalga,,1,0\nflea,rare,0,1\n", {}),
        ("prey,flea,perch,Ref\nalga,1,0,12\nflea,0,1,3\n", {}),
        ("prey,flea,perch\nalga,1,0,see text\nflea,0,1\n", {}),
        ("family,prey,flea,perch\ngreen,alga,1,0\ncladocera,flea,0,1\n", {}),
        ("prey,flea,perch\nalga,x,\nflea,,X\n", {}),
        ("prey,flea,perch\nalga,TRUE,FALSE\nflea,FALSE,TRUE\n", {}),
        ("prey,flea,perch\nalga,100%,-\nflea,-,100 %\n", {}),
        ("Lake X, 1984, summer\n,Predator\nprey,flea,perch\nalga,1,0\nflea,0,1\nSource: Smith, 1990\n", {}),
        ("prey,flea,perch\nalga,1,0\nflea,0,1\n\nfrom gut contents\n", {}),
        ("Prey,2,3\n1. alga,1,0\n2. flea,0,1\n3. perch,0,0\n", {}),
        (",,1,2\n,prey,flea,perch\n1,alga,1,0\n2,flea,0,1\n", {}),
        ("prey,flea,perch\n,1,2\nalga,1,0\nflea,0,1\n", {}),
        ("# prey,flea,perch\nalga,1,0\nflea,0,1\n", {}),
        ("alga,flea,perch\n0,1,0\n0,0,1\n0,0,0\n", {"consumer": "columns"}),
        ("alga,0,1,0\nflea,0,0,1\nperch,0,0,0\n", {"consumer": "columns"}),
        ('"","alga","flea","perch"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n', {"consumer": "columns"}),
        ('"V1" "V2" "V3"\n"alga" 0 1 0\n"flea" 0 0 1\n"perch" 0 0 0\n', {"consumer": "columns"}),
        ("1 2 3\n1 alga 0 0 0\n2 flea 1 0 0\n3 perch 0 1 0\n", {"consumer": "rows"}),
        ("flea\tperch\nalga\t1\t0\nflea\t0\t1\n", {"consumer": "columns"}),
        ("prey,'flea','perch'\nalga,1,0\nflea,0,1\nperch,0,0\n", {}),
        ('"resource" "consumer"\n"1" "alga" "flea"\n"2" "flea" "perch"\n', {}),
        ('"","resource","consumer"\n"1","alga","flea"\n"2","flea","perch"\n', {}),
        ("prey,predator,weight\n,,-\nalga,flea,1\nflea,perch,1\n-----\n", {}),
        ("prey,flea,perch\n,-,-\nalga,1,0\nflea,0,1\n-----\n", {}),
        ("alga flea\nflea perch\n", {"consumer": 2}),
        ("alga,flea,0.5\nflea,perch,2\n", {"consumer": 2}),
        ("PreyName,PredatorName\nalga,flea\nflea,perch\nalga,flea\nSource: Smith\n", {}),
    ],
)  # fmt: skip
def test_layouts_of_one_chain(read, text, options):
    species, diets = read(text, **options)
    assert (set(species), diets) == ({"alga", "flea", "perch"}, CHAIN)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0 1 0\n0 0 1\n0 0 0\n", {}, "rows or columns"),
        ("0 1 0\n0 0 1\n0 0 0\n", {"consumer": 2}, "rows or columns"),
        ("0 1 0\n0 0 1\n", {"consumer": "rows"}, "2 rows and 3 columns"),
        (",1,\n,,1\n1,,\n", {"consumer": "rows"}, "write 0"),
        ("prey,flea,perch\nalga,1,0\nflea,0,1\n", {"consumer": "flea"}, "rows or columns"),
        ("prey,flea,flea\nalga,1,0\nmoss,0,1\n", {}, "in columns 2 and 3"),
        ("prey,flea\nalga,1\nAlga,1\n", {}, "repeated"),
        ("prey,flea,perch\nalga,1,0\nflea,O.5,1\n", {}, ':3, column "flea": "O.5" is not a number'),
        ("prey,flea,perch\nalga,0.9,0\nmoss,+,1\n", {}, '"\\+" is not a number'),
        ("prey,flea,perch\nalga,1,0,1\nflea,0,1,1\n", {}, "no heading"),
        ("prey,1,2\nperch,0,0\nflea,1,0\nalga,0,1\n", {}, "only the numbers 1 and 2"),
        (",prey,1,4\n1,perch,0,0\n2,flea,1,0\n3,alga,0,1\n", {}, "number 4, but no row"),
        ("prey,flea,snail,habitat\nalga,1,0,open\nmoss,1,1,shore\n", {}, "If it is a matrix"),
        ("prey flea perch\nalga 1 0\nwater flea 0 1\nmoss 1 0\n", {}, "in quotes"),
        ("resource,consumer\nalga,flea\n", {"consumer": "rows"}, "edge list"),
        ("alga,flea\nmoss,snail\n", {"consumer": 2}, "header or a link"),
        ("prey,predator\nalga,flea\nalga,flea\n", {"repeated": "refuse"}, ":3: the link from alga"),
        ("prey,predator\nalga,flea\n", {"repeated": "add"}, "sum or refuse"),
    ],
)  # fmt: skip
def test_refusals_name_their_cause(read, text, options, cause):
    with pytest.raises(ecoflux.EcofluxError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("prey,flea,perch,habitat\nalga,1,0,open\nflea,0,1,shore\n", {}, '"habitat".*as remarks'),
        ("prey,flea,perch,Biomass (t)\nalga,1,0,3\nflea,0,1,2\n", {}, r"Biomass \(t\) is not the name"),
        ("Lake X,flea,perch\nalga,1,0,\nflea,0,1,\n", {"consumer": "columns"}, "one cell fewer"),
        ("predator,flea,perch\nalga,1,0\nflea,0,1\n", {"consumer": "columns"}, "by its labels"),
        ("prey,predator,weight\nalga,flea,1\nalga,flea,2\nflea,perch,1\n", {}, "given again"),
        ("prey,predator,weight\nalga,flea,1\nImport,flea,2\nflea,perch,1\n", {}, "Import is not"),
    ],
)  # fmt: skip
def test_what_is_left_out_or_in_doubt_is_said(read, text, options, doubt):
    with pytest.warns(ecoflux.EcofluxWarning, match=doubt):
        species, diets = read(text, **options)
    assert (set(species), diets) == ({"alga", "flea", "perch"}, CHAIN)


def test_species_that_are_called_as_roles_or_by_number(read):
    roles = "prey,grazer,predator\nalga,1,0\ngrazer,0,1\n"
    assert read(roles)[1] == {"grazer": {"alga": 1}, "predator": {"grazer": 1}}
    assert read("prey,grazer\nalga,60\nmoss,40\n")[1] == {"grazer": {"alga": 0.6, "moss": 0.4}}
    assert read('"predator"\n"grazer",5\n', consumer="columns")[1] == {"predator": {"grazer": 1}}
    numbers = {"2": {"1": 1}, "3": {"2": 1}}
    assert read("resource,consumer\n1,2\n2,3\n")[1] == numbers
    assert read("prey,2,3\n1,1,0\n2,0,1\n")[1] == numbers
    assert read("0,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", consumer="columns")[1] == numbers
    assert read("prey,predator\n7,flea\nflea,perch\n")[1] == {
        "flea": {"7": 1},
        "perch": {"flea": 1},
    }
    assert read("from,to\nprey,predator\n", consumer="to")[1] == {"predator": {"prey": 1}}
    assert read("prey,predator\nalga,7\n7,8\n")[1] == {"7": {"alga": 1}, "8": {"7": 1}}


def test_numbers_stand_for_nodes(read):
    with_ids = "id,name\n2,flea\n1,alga\n3,perch\n"
    assert read("resource,consumer\n1,2\n2,3\n", with_ids)[1] == CHAIN
    bare = "0 1 0\n0 0 1\n0 0 0\n"
    assert read(bare, with_ids, consumer="columns")[1] == CHAIN
    assert read(bare, "node,M\nalga,1\nflea,2\nperch,3\n", consumer="columns")[1] == CHAIN
    with pytest.raises(ecoflux.EcofluxError, match="each of the 2 nodes"):
        read(bare, "node,M\nalga,1\nflea,2\n", consumer="columns")


def test_names_as_r_writes_them(read):
    text = r"""  "Daphnia..small." "X7b" "the..pike."
"alga" 1 0 0
"Daphnia (small)" 0 1 0
"7b" 0 0 1
"the \"pike\"" 0 0 0
"""
    assert list(read(text, consumer="columns")[0]) == [
        "alga",
        "Daphnia (small)",
        "7b",
        'the "pike"',
    ]


def test_matrices_in_python(read):
    cells = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    assert read(cells, consumer="columns")[1] == {"s2": {"s1": 1}, "s3": {"s2": 1}}
    assert read(pd.DataFrame(cells), consumer="columns")[1] == {"1": {"0": 1}, "2": {"1": 1}}
    shuffled = pd.DataFrame(cells, [5, 6, 7], [5, 6, 7]).loc[[7, 5, 6]]
    assert read(shuffled, consumer="columns")[1] == {"6": {"5": 1}, "7": {"6": 1}}


def test_a_name_spelt_two_ways_is_pointed_out(read):
    text = "prey,alga,Dafnia,perch\nalga,0,1,0\nDaphnia,0,0,1\nperch,0,0,0\n"
    with pytest.warns(ecoflux.EcofluxWarning, match='"Daphnia" and "Dafnia"'):
        read(text)
    with pytest.warns(ecoflux.EcofluxWarning, match='"Nostoc sp." and "Nostoc sp"'):
        read("prey,predator\nNostoc sp.,flea\nNostoc sp,snail\n")


def test_species_with_no_links(read):
    for links in ("prey,a,b\na,0,0\nb,0,0\n", "prey,a,b\na,,\nb,,\n", "prey,predator\na,\nb,\n"):
        assert read(links) == ({"a": {}, "b": {}}, {})
    assert read("prey,predator\n", "node\na\nb\n") == ({"a": {}, "b": {}}, {})
    assert list(read("prey,flea\nalga,1\nmoss,\n")[0]) == ["alga", "moss", "flea"]
    model = ecoflux.food_web(None, pd.DataFrame({"node": ["a", "b"]}))
    assert model.check().ok and model.trophic_levels == {"a": 1, "b": 1}


GATEWAY = """con.taxonomy,con.taxonomy.level,con.mass.mean.g.,res.taxonomy,res.taxonomy.level,res.metabolic.type,res.mass.mean.g.,foodweb.name
flea,genus,0.001,alga,genus,primary producer,1e-9,Pond
flea,genus,0.003,mud,NA,detritus,-999,Pond
hare,species,2000,grass,family,primary producer,1,Field
"""


def test_a_list_of_several_webs_with_masses(read):
    species, diets = read(GATEWAY, where={"foodweb.name": "Pond"}, missing=-999)
    assert diets == {"flea": {"alga": 0.5, "mud": 0.5}}
    assert species == {"alga": {"M": "1e-09 g"}, "flea": {"M": "0.002 g"}, "mud": {"guild": "detritus"}}  # fmt: skip
    with pytest.warns(ecoflux.EcofluxWarning, match="2 webs are read as one"):
        read(GATEWAY, missing=-999)


def test_a_trait_is_never_dropped_unsaid(read):
    links = "prey,predator\nalga,flea\n"
    species, _ = read(links, "node,M,genus\nalga,500 µg,Chlorella\nflea,2 mg,Daphnia\n")
    assert species == {"alga": {"M": "500 µg"}, "flea": {"M": "2000 µg"}}
    for heading, cells in (("M", ("small", "large")), ("length", ("1-2", "ca. 3")), ("r", ("1 /day", "2 mg"))):  # fmt: skip
        with pytest.warns(ecoflux.EcofluxWarning, match=f'no species has the trait "{heading}"'):
            read(links, "node,{}\nalga,{}\nflea,{}\n".format(heading, *cells))
    with pytest.raises(ecoflux.EcofluxError, match="has no unit"):
        read(links, "node,M\nalga,1\nflea,2 mg\n")
    with pytest.warns(ecoflux.EcofluxWarning, match="read as M_3"):
        assert read(links, "node,M [g],M [kg]\nalga,1,2\nflea,3,4\n")[0]["alga"] == {"M": "1 g", "M_3": "2 kg"}  # fmt: skip
    graph = nx.DiGraph([("alga", "flea")])
    nx.set_node_attributes(graph, {"alga": "2 mg", "flea": "large"}, "M")
    with pytest.warns(ecoflux.EcofluxWarning, match="the M of \"flea\" is 'large'"):
        assert read(graph)[0] == {"alga": {"M": "2 mg"}, "flea": {}}


def test_a_repeated_node_keeps_one_value_of_a_trait(read):
    links = "prey,predator\nalga,flea\n"
    with pytest.raises(ecoflux.EcofluxError, match="twice, here and on line 2"):
        read(links, "node,M\nalga,1\nalga,1\nflea,2\n")
    assert read(links, "node,M\nalga,1\nalga,1\nflea,2\n", repeated="sum")[0]["alga"] == {"M": "1"}
    with pytest.raises(ecoflux.EcofluxError, match="both 1 and 5"):
        read(links, "node,M\nalga,1\nalga,5\nflea,2\n", repeated="sum")


def test_another_code_page(tmp_path):
    (tmp_path / "links.csv").write_bytes("prey,predator\nводоросль,дафния\n".encode("cp1251"))
    ecoflux.food_web(tmp_path / "links.csv", encoding="cp1251", out=tmp_path / "web.yaml")
    assert list(ecoflux.load(tmp_path / "web.yaml").web.species) == ["водоросль", "дафния"]
    with pytest.raises(ecoflux.EcofluxError, match='no option "encodng". Did you mean "encoding"'):
        ecoflux.food_web(tmp_path / "links.csv", encodng="cp1251")


def test_the_command_says_what_it_read(tmp_path):
    (tmp_path / "diet.csv").write_text("Pond\nprey,flea,notes\nalga,1,\nmoss,0,rare\n")
    (tmp_path / "nodes.csv").write_text("node,M,genus\nalga,1 ng,A\nmoss,1 g,B\nflea,1 mg,C\n")
    done = cli("web", "diet.csv", "--nodes", "nodes.csv", "--out", "w.yaml", cwd=tmp_path)
    assert done.stderr.splitlines() == [
        'Read nodes.csv: 3 rows; names in "node"; traits M; no numbers read from genus.',
        'Read diet.csv: a matrix of 2 rows and 1 column, with the consumers in the columns; left out 1 line of titles or notes and the column "notes".',
        "Producers: alga and moss. With no link: moss.",
        "Wrote w.yaml, with 3 species and 1 link. Next: ecoflux run w.yaml --plot web.png",
    ]


# One known web, in random layouts

NAMES = ["Cryptomonas sp. 1", "'Flea' type", "Daphnia (small), young", "7", "O'Brien's perch", "2a", "épinoche", 'the "pike"', "x", "Nostoc"]  # fmt: skip
SHARES = np.array(  # by prey and consumer; the last species has no link
    [
        [0, 1, 0.25, 0, 0],
        [0, 0, 0.75, 0.4, 0],
        [0, 0, 0, 0.5, 0],
        [0, 0, 0, 0.1, 0],
        [0, 0, 0, 0, 0],
    ]
)


def as_matrix(draw, names):
    """Its rows, its options, and the names that it gives the species."""
    side = draw.choice(["rows", "columns"])
    cells = SHARES if side == "columns" else SHARES.T
    labels = draw.choice(["both", "both", "both", "numbered", "numbered", "header", "rows", "none"])
    zero = draw.choice([0, "", "NA", "-"]) if labels in ("both", "numbered") else 0
    scale = draw.choice([1, 100])
    columns = list(range(len(names)))
    if labels in ("both", "numbered") and draw.random() < 0.5:
        columns = [j for j in draw.sample(columns, len(columns)) if cells[:, j].any()]
    body = [[float(row[j] * scale) or zero for j in columns] for row in cells]
    corner = draw.choice(["", "Species", "Prey \\ predator" if side == "columns" else "predator"])
    if labels == "none":
        return body, {"consumer": side}, [f"s{i + 1}" for i in range(len(names))]
    if labels == "header":
        return [names, *body], {"consumer": side}, names
    body = [[name, *row] for name, row in zip(names, body, strict=True)]
    if labels == "rows":
        return body, {"consumer": side}, names
    if draw.random() < 0.4:
        body += [[name, *[1] * len(columns)] for name in ("Sum", "(1 - Sum)")]
    header = [corner, *(names[j] for j in columns)]
    if labels == "numbered":
        header = ["", corner, *(j + 1 for j in columns)]
        body = [[i + 1, *row] for i, row in enumerate(body)]
    rows = [header, *body]
    if draw.random() < 0.3:
        remarks = ["Remarks", *(draw.choice(["", "rare", "see 2"]) for _ in body)]
        rows = [[*row, remark] for row, remark in zip(rows, remarks, strict=True)]
    if draw.random() < 0.2:
        rows = [[*row[:3], "", *row[3:]] for row in rows]
    if not corner and labels == "both" and draw.random() < 0.5:
        rows[0] = rows[0][1:]  # as R writes it
    says_side = corner not in ("", "Species") or draw.random() < 0.1
    return rows, {} if says_side else {"consumer": side}, names


def as_edge_list(draw, names):
    header = draw.choice([("resource", "consumer", "weight"), ("Prey", "Predator", "Diet fraction"), ("res.taxonomy", "con.taxonomy", "share")])  # fmt: skip
    links = [(names[i], names[j], float(SHARES[i, j])) for i, j in np.argwhere(SHARES)]
    links = [*draw.sample(links, len(links)), (names[-1], "", "")]
    order = draw.sample(range(3), 3)
    rows = [[row[i] for i in order] for row in (header, *links)]
    if draw.random() < 0.3:
        rows = [[i or "", *row] for i, row in enumerate(rows)]
    if draw.random() < 0.3:
        rows = [[*row, "Smith 1990" if i else "citation"] for i, row in enumerate(rows)]
    return rows, {}, names


def write(draw, rows, path):
    """As a workbook, or as text in some locale."""
    titles = draw.choice([[], [], [["Diets in the pond"], []]])
    notes = draw.choice([[], [], [[], ["Source: gut contents"]]])
    if draw.random() < 0.1:
        book = openpyxl.Workbook()
        for row in (*titles, *rows, *notes):
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return
    separator = draw.choice(",,;\t ")
    mark = draw.choice(".,") if separator in ";\t" else "."
    quoting = csv.QUOTE_ALL if separator == " " else draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    for row in (*titles, *rows, *notes):
        writer.writerow(f"{x:g}".replace(".", mark) if isinstance(x, float) else x for x in row)
    path.write_bytes(
        text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )


def test_one_web_in_random_layouts_is_read_exactly_or_refused(tmp_path):
    path = tmp_path / "web.dat"
    refusals = []
    for seed in range(400):
        draw = random.Random(seed)
        layout = draw.choice([as_matrix, as_matrix, as_edge_list])
        rows, options, names = layout(draw, draw.sample(NAMES, len(SHARES)))
        write(draw, rows, path)
        try:
            with warnings.catch_warnings(action="ignore"):
                web = read_web({"links": path, **options}, Origin())
        except ecoflux.EcofluxError as error:
            refusals.append(f"{seed}: {error}")
            continue
        diets = {
            names[j]: {names[i]: share for i, share in enumerate(column) if share}
            for j, column in enumerate(SHARES.T)
            if column.any()
        }
        assert (set(web["species"]), as_numbers(web["diets"])) == (set(names), diets), (seed, rows)
    causes = "does not say who eats whom|in quotes"
    assert [each for each in refusals if not re.search(causes, each)] == []
    assert len(refusals) < 40


@pytest.mark.parametrize(
    ("text", "options", "diets"),
    [
        ("from to\n0 1\n1 2\n", {"consumer": "to"}, {"1": ["0"], "2": ["1"]}),
        ("prey,predator\n1,alga\n", {}, {"alga": ["1"]}),
        ("a,b\nprey,grazer\ngrazer,fish\n", {"consumer": "b"}, {"grazer": ["prey"], "fish": ["grazer"]}),
        (",alga\n1,1\n", {"consumer": "columns"}, {"alga": ["1"]}),
        ("prey,x,alga\n1,1,0\nx,0,1\n", {}, {"x": ["1"], "alga": ["x"]}),
        ("prey predator\nalga 'water flea'\n", {}, {"'water flea'": ["alga"]}),
        ('"flea"\t"gull"\n"alga"\t1\t\n"moss"\t1\t\n', {"consumer": "columns"}, {"flea": ["alga", "moss"]}),
    ],
)  # fmt: skip
def test_small_webs_whose_names_could_be_something_else(read, text, options, diets):
    assert {name: list(diet) for name, diet in read(text, **options)[1].items()} == diets


def test_species_called_prey_do_not_say_who_eats_whom(read):
    with pytest.raises(ecoflux.EcofluxError, match="does not say who eats whom"):
        read("from,to\nprey,grazer\ngrazer,fish\n")


def test_numbers_that_may_be_species_or_places_are_pointed_out(read):
    with pytest.warns(ecoflux.EcofluxWarning, match="eat their own kind"):
        read(",1,2\nalga,1,0\nmoss,0,1\n", consumer="columns")
    with pytest.warns(ecoflux.EcofluxWarning, match="species called 1"):
        assert read(",bee,fly\n1,1,1\n", consumer="columns")[1] == {
            "bee": {"1": 1},
            "fly": {"1": 1},
        }
