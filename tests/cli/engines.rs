//! `--engine` and `nearfar stats`.

use crate::support::Folder;

const TWOHOP: &str = "twohop(x, y) := exists z: edge(x, z) and edge(z, y)";

fn with_star() -> Folder {
    Folder::new().with("star.txt", String::from_iter((0..100).map(|leaf| format!("hub {leaf}\n"))))
}

#[test]
fn every_engine_gives_the_same_answers_and_explain_names_it() {
    let script = format!("{TWOHOP}\n+ edge(3, new)\ncount twohop\nlist twohop where x = new\nexplain twohop\n");
    for (option, engine) in [("auto", "static"), ("dynamic", "dynamic"), ("static", "static")] {
        let printed = with_star().run(&["run", "--graph", "star.txt", "--engine", option], &script).success();
        assert!(printed.starts_with("10004\nx\ty\nnew\thub\nnew\tnew\n\n"), "{option}: {printed}");
        assert!(printed.contains(&format!("The {engine} engine keeps")), "{option}: {printed}");
    }
}

#[test]
fn stats_measures_the_data_and_names_an_engine() {
    let folder = with_star();
    let star = folder.run(&["stats", "--graph", "star.txt", "--radius", "2", "--json"], "").success();
    let expected = r#"{"elements":101,"edges":100,"max_degree":100,"degeneracy":1,"hubs":1,"radii":[
        {"radius":1,"weak_colouring":2,"cover_degree":1,"splitter_depth":1},
        {"radius":2,"weak_colouring":2,"cover_degree":null,"splitter_depth":1}],"engine":"static"}"#;
    assert_eq!(star.trim(), String::from_iter(expected.split_whitespace()));
    assert!(folder.run(&["stats", "--graph", "path.txt"], "").success().contains("The dynamic engine suits this data"));
    folder.run(&["stats", "--graph", "path.txt", "--over", "egde"], "").failure(1, &["did you mean `edge`"]);
}
