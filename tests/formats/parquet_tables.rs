//! Parquet files. `parquet/write.py` has written those that come from pyarrow and DuckDB.

use std::sync::Arc;

use nearfar::formats::ReadOptions;
use nearfar::{Database, Options, limits};
use parquet::basic::Compression;
use parquet::data_type::{ByteArrayType, Int64Type};
use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::fixture::{Fixture, assert_notices};
use crate::folders::load_folder;
use crate::packing::{archives, gzip_bytes};

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/formats/parquet/{name}.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A file with one row of these columns.
fn one_row(cells: &[(&str, i64)]) -> Vec<u8> {
    let fields: String = cells.iter().map(|(name, _)| format!("required int64 {name};")).collect();
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for &(_, value) in cells {
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int64Type>().write_batch(&[value], None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

/// The facts of a file, in order as text and without their quotes.
fn facts(name: &str) -> Vec<String> {
    let mut fixture = Fixture::new();
    assert_notices(fixture.table("t", sample(name)), &[]);
    let mut facts = Vec::from_iter(fixture.facts("t").iter().map(|fact| fact.replace('"', "")));
    facts.sort();
    facts
}

#[test]
fn numbers_are_short_plain_decimals() {
    let first = format!("true -128 4294967295 18446744073709551615 0.1 0.1 7 18.5 100 1{}", "0".repeat(50));
    for name in ["numbers", "numbers-as-integers"] {
        assert_eq!(facts(name), ["_ _ _ _ _ _ _ _ _ _", "false 0 0 0 _ 10000000000 _ -0.01 0 -1.5", &first]);
    }
}

#[test]
fn times_are_in_iso_8601_and_utc() {
    let expected = [
        "0001-01-01 00:00:01.005 00:00:00 1969-12-31T23:59:59.999Z 1969-12-31T23:59:59.999999Z \
         1969-12-31T23:59:59.999999999Z",
        "2024-03-01 10:00:00 00:00:00.000000001 2024-03-01T10:00:00Z 2024-03-01T10:00:00.5Z \
         2024-03-01T10:00:00.000000001Z",
        "_ _ _ _ _ _",
    ];
    assert_eq!([facts("times"), facts("times-int96")], [expected; 2]);
}

#[test]
fn texts_stay_as_they_are_and_other_bytes_are_spelled_out() {
    let expected = r"007  a {\a\:1} 00000000-27e4-1b32-46be-c9b16e398115 abc \\x00ff P1M2DT3.5S infinity";
    assert_eq!(facts("duckdb"), [expected]);
}

#[test]
fn every_codec_and_encoding_gives_the_same_rows() {
    let row = |id: u32| if id.is_multiple_of(7) { format!("{id} _") } else { format!("{id} name {}", id * id) };
    let mut expected = Vec::from_iter((0..150).map(row));
    expected.sort();
    for kind in ["gzip", "brotli", "zstd", "lz4", "checksums", "delta-1", "delta-2"] {
        assert_eq!(facts(&format!("rows-{kind}")), expected, "{kind}");
    }
}

#[test]
fn a_nested_column_is_refused_unless_it_is_left_out() {
    let mut fixture = Fixture::new();
    let error = fixture.table("t.parquet", sample("nested")).unwrap_err();
    fixture.assert_refused(&error, "t.parquet", "`tags` is a list, a map or a struct");
    assert_eq!(error.hint(), Some("leave it out, as in `--columns id,name`"));
    fixture.options = ReadOptions::new().columns(["name", "key=1", "again=id"]).null("a");
    fixture.table("t.parquet", sample("nested")).unwrap();
    assert_eq!(fixture.facts("t"), ["_ 1 1"]);
}

#[test]
fn a_file_may_be_compressed_or_in_an_archive() {
    let file = one_row(&[("id", 7)]);
    for (name, content) in archives(&[("t.parquet", &file)]).into_iter().chain([("t.parquet.gz", gzip_bytes(&file))]) {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table(name, content), &[]);
        assert_eq!(fixture.facts("t"), ["7"]);
    }
}

#[test]
fn the_parts_of_a_table_make_one_relation() {
    let (first, second) = (one_row(&[("id", 1), ("x", 2)]), one_row(&[("x", 4), ("id", 3)]));
    let mut fixture = Fixture::new();
    let parts =
        [("part-00000-a.snappy.parquet", &first), ("part-00001-a.snappy.parquet", &second), ("_SUCCESS", &vec![])];
    assert_notices(load_folder(&mut fixture, &parts), &[]);
    assert_eq!(fixture.facts("data"), ["1 2", "3 4"]);

    let mut fixture = Fixture::new();
    assert_notices(load_folder(&mut fixture, &[("a/data_0.parquet", &first), ("b/part.0.parquet", &second)]), &[]);
    assert_eq!([fixture.facts("a"), fixture.facts("b")], [["1 2"], ["4 3"]]);

    let mut fixture = Fixture::new();
    let files = [
        ("town.parquet", &first),
        ("sale.parquet/year=2024/shop=a%2Fb/a.parquet", &first),
        ("sale.parquet/year=__HIVE_DEFAULT_PARTITION__/shop=c/a.parquet", &second),
    ];
    assert_notices(load_folder(&mut fixture, &files), &[]);
    assert_eq!(fixture.columns("sale"), ["id", "x", "year", "shop"]);
    assert_eq!([fixture.facts("sale"), fixture.facts("town")], [vec!["1 2 2024 \"a/b\"", "3 4 _ \"c\""], vec!["1 2"]]);
}

/// A file of nothing but this footer.
fn with_footer(footer: &[u8]) -> Vec<u8> {
    [b"PAR1", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn a_damaged_file_is_refused() {
    let sound = sample("rows-checksums");
    let changed = |place: usize, bytes: &[u8]| [&sound[..place], bytes, &sound[place + bytes.len()..]].concat();
    // The footer's version, and then a schema of 16,384 groups that each have the next as their one child.
    let groups = [&b"\x15\x02\x19\xfc\x80\x80\x01"[..], &b"\x35\x00\x18\x01a\x15\x02\x00".repeat(1 << 14)].concat();
    for (content, place, cause) in [
        (sound[..sound.len() / 2].to_vec(), "t.parquet", "cut short"),
        (sound[..6].to_vec(), "t.parquet", "cut short"),
        (changed(sound.len() - 8, &[0xff; 4]), "t.parquet", "footer is longer"),
        (changed(sound.len() - 1, b"E"), "t.parquet", "encrypted"),
        (changed(100, b"?"), "t.parquet, column `id`", "checksum"),
        (with_footer(b"\x15\x02\x19\xfc\xff\xff\xff\xff\x07"), "t.parquet", "footer is malformed"),
        (with_footer(&groups), "t.parquet", &format!("nested {} deep at most", limits::VALUE_DEPTH)),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.table("t.parquet", content).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
}

#[test]
fn a_panic_of_the_decoder_is_an_error() {
    let mut content = sample("rows-delta-2");
    // This byte is among the lengths of the strings, which then reach beyond their page.
    content[95] = 0x7f;
    let mut fixture = Fixture::new();
    let error = fixture.table("t.parquet", content).unwrap_err();
    fixture.assert_refused(&error, "column `name`", "damaged");
}

#[test]
fn a_small_file_that_declares_endless_rows_meets_the_limit() {
    let mut file = one_row(&[("id", 7)]);
    let footer = ParquetMetaDataReader::new().parse_and_finish(&bytes::Bytes::from(file.clone())).unwrap();
    let group = footer.row_group(0).clone().into_builder().set_num_rows(1 << 40).build().unwrap();
    let footer = footer.into_builder().set_row_groups(vec![group]).build();
    ParquetMetaDataWriter::new(&mut file, &footer).finish().unwrap();
    let mut fixture = Fixture::new();
    let error = fixture.table("t.parquet", file).unwrap_err();
    fixture.assert_refused(&error, "t.parquet", "times its size");
}

#[test]
fn pages_keep_to_the_memory_limit() {
    let schema = Arc::new(parse_message_type("message m { required binary text; }").unwrap());
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties)).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<ByteArrayType>().write_batch(&[vec![b'a'; 6 << 20].into()], None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let mut fixture = Fixture::new();
    fixture.db = Database::with_options(Options::new().max_memory(1 << 20));
    let error = fixture.table("t.parquet", writer.into_inner().unwrap()).unwrap_err();
    fixture.assert_refused(&error, "column `text`", "half of the memory limit");
}
