//! Which reading options hold for which file: the flags for all, and `--for` for single ones.

use std::path::Path;

use clap::{Args, Parser};
use nearfar::formats::ReadOptions;

use crate::failure::{Failure, Outcome};
use crate::file_options::FileOptions;

#[derive(Args)]
#[command(next_help_heading = "Reading files (each is worked out from the file unless given)")]
#[command(mut_arg("columns", |columns| columns.requires("table")))]
pub struct Reading {
    #[command(flatten)]
    all: FileOptions,

    /// Give one of the options above to one file only, named by its path or its relation, as in `--for staff.csv
    /// null=NA`; repeatable
    #[arg(long = "for", num_args = 2, value_names = ["FILE", "OPTION=VALUE"])]
    single: Vec<String>,
}

/// A file as the command line gives it, with the name of its relation if it has one there.
pub type NamedFile<'a> = (Option<&'a str>, &'a Path);

/// The options of `--for`, which are parsed as the flags of the same names are.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct SingleFile {
    #[command(flatten)]
    options: FileOptions,
}

/// Does the FILE of `--for` mean this file? It may be its path, the end of that, its stem or the name of its relation.
fn is_meant(wanted: &str, (name, path): NamedFile<'_>) -> bool {
    let (wanted_path, is_called) = (Path::new(wanted), |name: &str| name.eq_ignore_ascii_case(wanted));
    let is_same = || path.canonicalize().is_ok_and(|path| wanted_path.canonicalize().is_ok_and(|other| other == path));
    let stem = path.file_prefix().and_then(|stem| stem.to_str());
    !wanted.is_empty() && (path.ends_with(wanted_path) || name.or(stem).is_some_and(is_called) || is_same())
}

impl Reading {
    /// The options for all files.
    pub fn options(&self) -> ReadOptions {
        self.all.options()
    }

    /// The options for one file. Each that `--for` gives it replaces the one for all files.
    pub fn options_for(&self, file: NamedFile<'_>) -> Outcome<ReadOptions> {
        Ok(self.own_options(file)?.or(self.all.clone()).options())
    }

    fn own_options(&self, file: NamedFile<'_>) -> Outcome<FileOptions> {
        let own = self.single.as_chunks().0.iter().filter(|[wanted, _]| is_meant(wanted, file));
        let flags = own.map(|[_, option]| format!("--{}", option.trim_start_matches('-')));
        SingleFile::try_parse_from(flags).map(|single| single.options).map_err(|error| {
            let text = error.render().to_string();
            let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
            let cause = Vec::from_iter(lines.take_while(|line| !line.starts_with("Usage:"))).join("; ");
            Failure::Usage(format!("in `--for {}`: {}", file.1.display(), cause.trim_start_matches("error: ")))
        })
    }

    /// Refuses a `--for` that means none of these files, or whose option is malformed.
    pub fn check_files(&self, files: &[NamedFile<'_>]) -> Outcome<()> {
        for [wanted, option] in self.single.as_chunks().0 {
            if !option.contains('=') {
                return Err(Failure::Usage(format!(
                    "`--for {wanted}` takes OPTION=VALUE, such as `header=no`, not `{option}`"
                )));
            }
            if !files.iter().any(|&file| is_meant(wanted, file)) {
                let paths = Vec::from_iter(files.iter().map(|(_, path)| format!("`{}`", path.display()))).join(", ");
                let known =
                    if files.is_empty() { "no file is loaded".to_owned() } else { format!("the files are {paths}") };
                return Err(Failure::Usage(format!("`--for` names `{wanted}`, but {known}")));
            }
        }
        files.iter().try_for_each(|&file| self.own_options(file).map(drop))
    }
}
