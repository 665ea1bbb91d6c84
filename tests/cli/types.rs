//! `nearfar types`, and `--types` in the other commands.

use crate::support::{Finished, Folder};

/// Runs on the graph a - b - c - d, where d is blue.
fn run(arguments: &[&str], input: &str) -> Finished {
    let data = ["--graph", "path.txt", "--table", "blue.csv"];
    Folder::new().with("blue.csv", "id\nd\n").run(&[arguments, &data].concat(), input)
}

#[test]
fn the_census_comes_by_frequency_in_every_format() {
    let census = |more: &[&str]| run(&[&["types", "--describe", "edge"], more].concat(), "").success();
    assert_eq!(census(&[]), "size\texample\tball\n2\ta\tedge: x-a\n2\tb\tedge: x-a x-b\n");
    assert_eq!(census(&["--of", "c", "--format", "csv"]), "size,example,ball\n2,b,edge: x-a x-b\n");
    assert_eq!(census(&["--like", "d", "--format", "jsonl"]), "{\"element\":\"a\"}\n{\"element\":\"d\"}\n");
    assert_eq!(
        census(&["--types", "0", "--format", "table"]),
        "size  example  ball\n----  -------  --------\n4     a        no facts\n"
    );
    let rarest = run(&["types", "--types", "0", "--rarest", "--limit", "1"], "").success();
    assert_eq!(rarest, "size\texample\tball\n1\td\tvertex: x; blue: x\n");
}

#[test]
fn mistakes_are_named() {
    run(&["types", "--like", "z"], "").failure(1, &["`z` is in no fact"]);
    run(&["types", "--describe", "egde"], "").failure(1, &["did you mean `edge`?"]);
    run(&["types", "--types", "wide"], "").failure(2, &["--types"]);
    run(&["types", "--of", "a", "--rarest"], "").failure(2, &["--rarest"]);
    run(&["run", "--types", "1", "--describe", "edge,red"], "").failure(0, &["unknown relation `red`"]);
    run(&["run", "--describe", "edge"], "").failure(0, &["without `--types`"]);
    run(&["run", "--types", "1"], "ask explain q(x) := red(x)").failure(1, &["unknown relation `red`"]);
}

#[test]
fn every_command_takes_types_and_answers_the_same() {
    let far = "far(x, y) := blue(y) and dist(x, y) > 1";
    let script = format!("ask list {far}\n+ edge(a, d)\nask count {far}\n");
    let commands: [(&[&str], &str, &str); 3] = [
        (&["run"], &script, "x\ty\na\td\nb\td\n\n1\n"),
        (&["query", "--count", far], "", "2\n"),
        (
            &["watch", far],
            "+ edge(a, d)\n",
            "{\"commit\":1,\"query\":\"far\",\"diff\":-1,\"row\":{\"x\":\"a\",\"y\":\"d\"}}\n",
        ),
    ];
    for (arguments, input, expected) in commands {
        for radius in ["0", "1", "4000000000"] {
            assert_eq!(run(&[arguments, &["--types", radius]].concat(), input).success(), expected);
        }
    }
    let explained = run(&["run", "--types", "1"], &format!("ask explain {far}\nstats\n")).success();
    assert!(explained.contains("a count needs types of radius 1, and is answered from the types"), "{explained}");
    assert!(explained.contains(r#""types":{"radius":1,"types":4,"oversized":0,"#), "{explained}");
}
