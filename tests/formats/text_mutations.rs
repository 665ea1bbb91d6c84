//! A seeded mutation fuzzer for the text readers. `NEARFAR_MUTATIONS` sets how many files each test tries.

use fastrand::Rng;
use nearfar::formats::{GraphFormat, IdSpaces, Quoting, ReadOptions, VertexNames};
use nearfar::{Database, Options};

use crate::fixture::Fixture;
use crate::graphml::TOWNS;
use crate::graphs::labelled::{GEXF, GML, PAJEK};
use crate::graphs::tntp::ROADS;

/// What means something to some reader.
const PIECES: &str = "\n|\r|\t| |,|;|:|: |\"|\"\"|'|\\|\\\"|\\N|\\.|#|# |%|[|]|{|}|(|)|<|>|/>|&|&#|&#0;|*|~|-|.|0|1|2|V1|e|p|NA|é|\u{a0}\
                      |\u{feff}|1e999|-1|9223372036854775807|18446744073709551615|```|sep=;";

/// Changes a few bytes, words or lines, and may bring in a part of another sample.
fn mutated(rng: &mut Rng, sample: &str, samples: &[(GraphFormat, &str)]) -> Vec<u8> {
    let mut bytes = sample.as_bytes().to_vec();
    let part = |rng: &mut Rng, length: usize| {
        let (start, most) = (rng.usize(..=length), [0, 1, 3, 12, 60][rng.usize(..5)]);
        start..length.min(start + rng.usize(..=most))
    };
    for _ in 0..rng.usize(1..=5) {
        let other = samples[rng.usize(..samples.len())].1.as_bytes();
        let new = match rng.u8(..16) {
            0 => vec![rng.u8(..)],
            1..4 => Vec::new(),
            4..6 => other[part(rng, other.len())].to_vec(),
            6..8 => bytes[part(rng, bytes.len())].repeat([1, 1, 2, 45][rng.usize(..4)]),
            _ => rng.choice(Vec::from_iter(PIECES.split('|').chain(["|"]))).unwrap().into(),
        };
        bytes.splice(part(rng, bytes.len()), new);
    }
    bytes
}

fn some_options(rng: &mut Rng, format: GraphFormat) -> ReadOptions {
    let quoting = [Quoting::Double, Quoting::Backslash, Quoting::Escapes, Quoting::None][rng.usize(..4)];
    let options = if rng.bool() { ReadOptions::new().graph_format(format) } else { ReadOptions::new() };
    match rng.u8(..20) {
        0 | 1 => options.quoting(quoting),
        2 | 3 => options.header(rng.bool()),
        4 => options.comments(rng.bool()),
        5 => options.short_rows(rng.bool()),
        6 => options.id_spaces(IdSpaces::Apart).vertex_names(VertexNames::Label),
        7 => options.ends("2", "3").columns(["3", "1"]),
        8 => options.skip(1).null("1"),
        9 => options.separator(['\t', ' ', '\\', ':'][rng.usize(..4)]),
        _ => options,
    }
}

/// A load must not panic. It fails with a place and changes nothing, or else gives edges between its vertices.
fn fuzz(samples: &[(GraphFormat, &str)], as_table: bool) {
    let cases = std::env::var("NEARFAR_MUTATIONS").map_or(400, |cases| cases.parse().unwrap());
    let mut fixture = Fixture::new();
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed);
        let (format, sample) = samples[rng.usize(..samples.len())];
        let content = mutated(&mut rng, sample, samples);
        // A header that declares millions of vertices then fails quickly.
        fixture.db = Database::with_options(Options::new().max_memory(1 << 20));
        fixture.options = some_options(&mut rng, format);
        let load = if as_table { Fixture::table } else { [Fixture::graph, Fixture::digraph][rng.usize(..2)] };
        let case = format!("seed {seed}: {:?} with {:?}", String::from_utf8_lossy(&content), fixture.options);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| load(&mut fixture, "t", content)));
        match outcome.expect(&case) {
            Err(error) => assert!(error.place().is_some() && fixture.db.relations().is_empty(), "{error}, {case}"),
            Ok(_) if as_table => assert_eq!(fixture.db.relations().len(), 1, "{case}"),
            Ok(_) => {
                let [edge, vertex] = ["edge", "vertex"].map(|name| fixture.db.relation(name).unwrap());
                let is_sound = |row: nearfar::Row<'_>| row.iter().all(|end| fixture.db.contains(vertex, [end]));
                assert!(fixture.db.answers(edge).all(is_sound), "{case}");
            }
        }
    }
}

const ROWS: &[(GraphFormat, &str)] = &[
    (GraphFormat::EdgeList, "# Undirected graph\n# Nodes: 3 Edges: 2\n# from\tto\n1\t2\n2\t3\t0.5\n"),
    (GraphFormat::EdgeList, "al #x\n#x #y\n\"b o\" \"c\\\"y\" {'w': 1}\n"),
    (GraphFormat::EdgeList, "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n"),
    (GraphFormat::Delimited, "Title\n\n,0,1,\n0,a,b,\n1,b,,x\n2,\"c\n\"\"\",NA\n"),
    (GraphFormat::Delimited, "id\tx\ty\n1\t\"A\t5\n2\ta\\tb\\\\\t\\N\n3\t7\"\t7\n\\.\n"),
    (GraphFormat::Delimited, "id,x\n1,\"3\\\" wide, \\\\\"\n2,a\\,b\\\nc\n"),
    (GraphFormat::Delimited, ":START_ID(A)|:END_ID(B)|:TYPE\n1|2|R\n2|3|R\n"),
    (GraphFormat::Delimited, "_id,_labels,a,_start,_end,_type,a\n0,:T:P,x,,,,\n1,,,,,,\n,,,0,1,R,7\n"),
    (GraphFormat::AdjacencyList, "1 2 3\n2 3\n3\n"),
    (GraphFormat::AdjacencyList, "a: [b, \"c,d\"]\nb: a c\nc:\n"),
    (GraphFormat::AdjacencyList, "1\t2,3\n2\t3\n"),
    (GraphFormat::AdjacencyList, "a 2\nb {}\nc {'w': 2}\nb 0\n"),
    (GraphFormat::AdjacencyMatrix, ";a;b;c\na;0;1;0\nb;1;0;2,5\nc;0;0;0\n"),
    (GraphFormat::AdjacencyMatrix, "\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 0\n\"2\" 1 0 1\n\"3\" 0 1 0\n"),
    (GraphFormat::AdjacencyMatrix, "0,1,0\n1,0,1e-3\n0,1,0\n"),
    (GraphFormat::AdjacencyMatrix, "a 0 1 0\nb 1 0 1\nc 0 1 0\n"),
];

#[test]
fn tables_survive_mutation() {
    fuzz(ROWS, true);
}

#[test]
fn graphs_in_rows_survive_mutation() {
    fuzz(ROWS, false);
}

#[test]
fn numbered_graphs_survive_mutation() {
    let samples = [
        (GraphFormat::Konect, "% sym dynamic\n% 3 3 3\n1 2 +1 5\n2 1 -1 6\n2 3 +1 7\n"),
        (GraphFormat::Konect, "% bip\n% 2 2 3\n1 2\n2 3\n"),
        (GraphFormat::MatrixMarket, "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 2\n"),
        (GraphFormat::MatrixMarket, "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n2\n"),
        (GraphFormat::Metis, "3 2 11\n7 2 1\n7 1 1 3 1\n7 2 1\n"),
        (GraphFormat::Dimacs, "c a\np min 3 2\nn 1 5\na 1 2 0 5 1\ne 2 3\n"),
        (GraphFormat::Dimacs, "p ocr 2 1 2\n1 3\n2 3\n"),
        (GraphFormat::Tntp, ROADS),
    ];
    fuzz(&samples, false);
}

#[test]
fn graphs_with_attributes_survive_mutation() {
    let samples = [
        (GraphFormat::Gml, GML),
        (GraphFormat::Gexf, GEXF),
        (GraphFormat::GraphMl, TOWNS),
        (GraphFormat::Pajek, PAJEK),
        (GraphFormat::Pajek, "*Vertices 3 1\n*Matrix :1 \"r\"\n0 2\n*Arcs\n2: 1 2 [1-2]\n*Vector\n*Vertices 3\n1\n"),
    ];
    fuzz(&samples, false);
}
