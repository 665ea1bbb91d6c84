//! Tables that need more than one pass, from a pipe.

use crate::support::Folder;

#[test]
fn json_is_recognised_on_standard_input() {
    let arguments = ["query", "--table", "t=-", "q(i, b) := t(id: i, bin: b)"];
    for input in ["{\"id\": 1}\n{\"bin\": 1.50, \"id\": 2}\n", "[{\"id\": 1}, {\"bin\": 1.50, \"id\": 2}]"] {
        assert_eq!(Folder::new().run(&arguments, input).success(), "i\tb\n2\t1.50\n");
    }
}

#[test]
fn an_archive_is_recognised_on_standard_input() {
    let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    header.set_size(5);
    archive.append_data(&mut header, "town.csv", &b"id\n7\n"[..]).unwrap();
    let finished = Folder::new().run(&["query", "--table", "-", "q(x) := town(x)"], archive.into_inner().unwrap());
    assert_eq!(finished.success(), "x\n7\n");
}
