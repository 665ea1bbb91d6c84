//! Which files of a folder are tables.

use nearfar::Result;
use nearfar::formats::{Loaded, load_table};

use crate::fixture::{Fixture, assert_notices};
use crate::packing::zip;

/// Writes the files into the folder `data`, and loads that.
pub fn load_folder(fixture: &mut Fixture, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Loaded> {
    let folder = fixture.folder.path().join("data");
    for (name, content) in files {
        std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.join(name), content).unwrap();
    }
    load_table(&mut fixture.db, None, folder, &fixture.options)
}

#[test]
fn a_gtfs_feed_is_read_from_a_folder_or_a_zip_file() {
    let feed = [
        ("stops.txt", "\u{feff}stop_id,stop_name\r\ns1,\"Quay, north\"\r\n"),
        ("routes.txt", "route\nr1\n"),
        ("transfers.txt", ""),
        ("frequencies.txt", "trip_id,start_time\n"),
        ("extra.csv", "id\n1\n"),
        ("readme.txt", "A feed.\n"),
    ];
    let (mut folder, mut zipped) = (Fixture::new(), Fixture::new());
    assert_notices(load_folder(&mut folder, &feed), &["transfers.txt: left out, since it is empty"]);
    assert_notices(zipped.table("feed.zip", zip(&feed)), &["transfers.txt: left out, since it is empty"]);
    for fixture in [folder, zipped] {
        assert_eq!(fixture.db.relations().len(), 4);
        assert_eq!([fixture.facts("stops"), fixture.facts("routes")], [["\"s1\" \"Quay, north\""], ["\"r1\""]]);
    }
}

#[test]
fn other_text_files_are_tables_only_if_nothing_else_is() {
    let mut fixture = Fixture::new();
    assert_notices(load_folder(&mut fixture, &[("stops.txt", "id\n1\n"), ("README.txt", "Hello")]), &[]);
    assert_eq!((fixture.db.relations().len(), fixture.facts("stops").len()), (1, 1));
    fixture.db = nearfar::Database::new();
    assert_notices(load_folder(&mut fixture, &[("town.csv", "id\n1\n"), ("old/road.csv", "id\n1\n")]), &[]);
    assert_eq!((fixture.db.relations().len(), fixture.facts("town").len()), (1, 1));
}

#[test]
fn what_describes_updates_or_copies_delimited_files_is_left_out() {
    let files = [
        ("broken.json", "{\"a\": }"),
        ("datapackage.json", r#"{"name": "x", "resources": [{"path": "town.csv"}]}"#),
        ("road.jsonl", "{\"from\": 1, \"to\": 2}\n"),
        ("town.csv", "id\n1\n"),
        ("town.json", r#"[{"id": 2}]"#),
        ("updates.jsonl", "{\"insert\": {\"town\": [3]}}\n"),
    ];
    let mut fixture = Fixture::new();
    let notices = ["broken.json: left out", "datapackage.json: left out", "town.json: left out", "updates.jsonl: left"];
    assert_notices(load_folder(&mut fixture, &files), &notices);
    assert_eq!(fixture.db.relations().len(), 2);
    assert_eq!([fixture.facts("road"), fixture.facts("town")], [["1 2"], ["1"]]);
}

#[cfg(not(feature = "parquet"))]
#[test]
fn without_its_feature_parquet_is_refused_with_the_remedy() {
    let mut fixture = Fixture::new();
    let error = fixture.table("t", include_bytes!("parquet/times.parquet")).unwrap_err();
    fixture.assert_refused(&error, "t", "--features parquet");
}
