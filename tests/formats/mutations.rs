//! JSON, archives and Parquet with a few bytes changed: each is loaded or changes nothing, and takes little memory.
//!
//! `NEARFAR_MUTATIONS=100000 cargo test --features parquet --test formats mutations` searches for longer.

use fastrand::Rng;
use nearfar::Database;

use crate::fixture::Fixture;
use crate::packing::{archives, gzip_bytes};

/// A decoder's window may be this large however small its input is.
const MOST_BYTES: u64 = 150 << 20;

/// Large counts in several encodings, and the punctuation of JSON.
const PIECES: [&[u8]; 14] = [
    b"\xfe\xff\xff\xff\x07",
    b"\xff\xff\xff\x7f",
    b"\xfe\xff\xff\xff\xff\xff\xff\xff\x7f",
    b"\x80\x80\x80\x20",
    b"\0",
    b"\x01",
    b"77777777777",
    b"\"",
    b"\\",
    b",",
    b"[{",
    b"]}",
    b"\r\n",
    "é\u{feff}".as_bytes(),
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let (place, piece) = (random.usize(..bytes.len()), PIECES[random.usize(..PIECES.len())]);
    let end = |length: usize| bytes.len().min(place + length);
    match random.u8(..8) {
        0 | 1 => bytes[place] ^= 1 << random.u8(..8),
        2 => bytes[place] = random.u8(..),
        3 | 4 => drop(bytes.splice(place..end(piece.len()), piece.iter().copied())),
        5 | 6 => drop(bytes.splice(place..end(1), piece.iter().copied())),
        _ => drop(bytes.splice(place..end(random.usize(..20)), [random.u8(..)])),
    }
}

/// `repair` gets a changed file past the checks that would refuse nearly all of them.
fn check(name: &str, samples: &[Vec<u8>], repair: fn(&mut Vec<u8>, &[u8])) {
    let rounds = std::env::var("NEARFAR_MUTATIONS").map_or(400, |rounds| rounds.parse().unwrap());
    let (mut fixture, mut loaded) = (Fixture::new(), 0);
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let sample = &samples[random.usize(..samples.len())];
        let mut content = sample.clone();
        (0..random.u8(1..4)).for_each(|_| mutate(&mut content, &mut random));
        repair(&mut content, sample);
        fixture.db = Database::new();
        let used = allocation_counter::measure(|| {
            let outcome = fixture.table(name, &content);
            assert!(outcome.is_ok() || fixture.db.relations().is_empty(), "seed {seed}");
            assert!(outcome.as_ref().err().is_none_or(|error| error.to_string().contains(name)), "{seed}: {outcome:?}");
            loaded += u64::from(outcome.is_ok());
        });
        assert!(used.bytes_max < MOST_BYTES, "seed {seed} took {} bytes", used.bytes_max);
    }
    assert!(0 < loaded && loaded < rounds);
}

#[test]
fn json_with_any_change_is_loaded_or_refused() {
    let samples = [
        r#"[{"a": 1.5e3, "b": "é\u00e9\"\\,"}, {"c": [1, {"d": null}], "a": NaN}]"#,
        "{\"a\": true}\r\n{\"b\": \"x\"}\n",
        r#"{"columns": ["a", "b"], "index": [0], "data": [[1, "2"], [3, {}]]}"#,
        "[1, 2]\n[\"3\", 4]",
    ];
    check("t.json", &samples.map(Vec::from), |_, _| {});
}

#[test]
fn an_archive_with_any_change_is_loaded_or_refused() {
    let long = format!("{}/c.jsonl", "d".repeat(100));
    let members = [("a.csv", b"id\n1\n".to_vec()), ("b.csv.gz", gzip_bytes(b"id\n2\n")), (&long, b"{\"a\": 1}".into())];
    check("packed", &archives(&members).map(|(_, archive)| archive), |content, _| {
        let headers = content.as_chunks_mut::<512>().0.iter_mut().filter(|block| block[257..].starts_with(b"ustar"));
        for block in headers {
            let mut header = tar::Header::from_byte_slice(block).clone();
            header.set_cksum();
            *block = *header.as_bytes();
        }
    });
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_with_any_change_is_loaded_or_refused() {
    let names = "numbers numbers-as-integers times-int96 nested duckdb rows-gzip rows-brotli rows-zstd rows-lz4 \
                 rows-delta-1 rows-delta-2";
    check("t.parquet", &Vec::from_iter(names.split(' ').map(crate::parquet_tables::sample)), |content, sample| {
        // Bytes that were added or removed are taken to be in the footer, whose length comes before the last magic.
        let (grown, at) = (content.len() as i32 - sample.len() as i32, content.len() - 8);
        let length = i32::from_le_bytes(*content[at..].first_chunk().unwrap());
        content[at..][..4].copy_from_slice(&length.wrapping_add(grown).to_le_bytes());
    });
}
