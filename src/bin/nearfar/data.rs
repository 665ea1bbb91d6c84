//! The options that all commands share: what to load, and the limits of the database.

use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use clap::{Args, ValueEnum};
use nearfar::formats::{self, Loaded};
use nearfar::{Database, Durability, Options, TypeOptions};

use crate::failure::{self, Failure, Outcome};
use crate::reading::{NamedFile, Reading};
use crate::stream_values::StreamValues;
use crate::terminal::progress;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// Load an undirected graph as `edge` and `vertex`: an edge list, CSV, adjacency lists, a matrix, METIS, DIMACS,
    /// PACE, GraphML, GML, GEXF, Pajek or TNTP, which may be compressed; - is standard input
    #[arg(long, value_name = "FILE")]
    graph: Vec<PathBuf>,

    /// Load a directed graph likewise
    #[arg(long, value_name = "FILE", conflicts_with = "graph")]
    digraph: Vec<PathBuf>,

    /// Load a CSV, JSON or Parquet file as the relation NAME (default: its stem), or every one in a folder, a zip
    /// file or a tar file; repeatable
    #[arg(long, value_name = "[NAME=]PATH")]
    table: Vec<PathBuf>,

    /// Keep everything in this durable database, which is created if it is not there
    #[arg(long, value_name = "DIR")]
    db: Option<PathBuf>,

    /// Start from what `save` wrote: facts, queries and options
    #[arg(long, value_name = "FILE")]
    snapshot: Option<PathBuf>,

    /// Run a file of statements once the data is loaded; repeatable
    #[arg(short, long = "file", value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Refuse a commit that gives an element more than N neighbours
    #[arg(long, value_name = "N")]
    max_degree: Option<usize>,

    /// Refuse what would take more memory than this, such as 500MB [default: 8GiB]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<ByteSize>,

    /// Keep the index of neighbourhood types of radius R, which `ask` is answered from; `none` drops a stored one
    #[arg(long, value_name = "R", value_parser = types)]
    types: Option<Types>,

    /// The relations that types describe [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    describe: Vec<String>,

    /// Which engine builds the queries; answers never differ [default: auto]
    #[arg(long)]
    engine: Option<Engine>,

    #[command(flatten)]
    pub reading: Reading,

    #[command(flatten)]
    pub values: StreamValues,

    /// The command commits what it reads, so it creates a `--db` that is not there.
    #[arg(skip)]
    pub takes_updates: bool,

    /// Workers will answer the queries, so the database is not to build them.
    #[cfg(feature = "cluster")]
    #[arg(skip)]
    pub is_for_workers: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    Auto,
    Dynamic,
    Static,
}

#[derive(Clone, Copy)]
enum Types {
    None,
    Radius(u32),
}

fn types(text: &str) -> Result<Types, &'static str> {
    if text == "none" {
        Ok(Types::None)
    } else {
        text.parse().map(Types::Radius).or(Err("expected a radius, or `none`"))
    }
}

impl Data {
    /// A database with the data in it. Nothing is added to a durable one that `is_loaded` says has had it before.
    pub fn load_unless(&self, is_loaded: impl FnOnce(&Database) -> Outcome<bool>) -> Outcome<Database> {
        self.reading.check_files(&self.data_files())?;
        if self.piped_files() > 1 {
            return Err(Failure::Usage("only one file can come from standard input".to_owned()));
        }
        let adjust = |options| self.adjust(options);
        let mut db = match (&self.snapshot, &self.db) {
            (None, None) => Database::with_options(adjust(Options::new())),
            (None, Some(directory)) if self.finds_no_database(directory) => {
                failure::notice(&format!("{}: there is no database here, so it is read as empty", directory.display()));
                let mut db = Database::with_options(adjust(Options::new()));
                db.set_types(self.wanted_types())?;
                return Ok(db);
            }
            (None, Some(directory)) => Database::open_with(directory, adjust)?,
            (Some(snapshot), None) => Database::load_with(snapshot, adjust)?,
            (Some(snapshot), Some(directory)) => return self.restore(snapshot, directory, is_loaded),
        };
        failure::notices(&mut db);
        if self.db.is_some() && is_loaded(&db)? { self.configure(db) } else { self.load(db) }
    }

    /// Is there nothing in the directory, and nothing that the command could store there? Then it is not created.
    fn finds_no_database(&self, directory: &Path) -> bool {
        let has_data = [&self.graph, &self.digraph, &self.table, &self.files].iter().any(|files| !files.is_empty());
        let is_vacant = || match directory.read_dir() {
            Ok(mut names) => names.next().is_none(),
            Err(cause) => cause.kind() == std::io::ErrorKind::NotFound,
        };
        !self.takes_updates && !has_data && is_vacant()
    }

    /// Stores a snapshot in a new directory. One that holds a database is refused, unless that is to be resumed.
    fn restore(
        &self,
        snapshot: &Path,
        directory: &Path,
        is_loaded: impl FnOnce(&Database) -> Outcome<bool>,
    ) -> Outcome<Database> {
        let (adjust, mut is_loaded) = (|options| self.adjust(options), Some(is_loaded));
        let mut ask = |db: &Database| is_loaded.take().map_or(Ok(false), |is_loaded| is_loaded(db));
        if let Some(mut db) = Database::open_if(directory, adjust, &mut ask)? {
            failure::notices(&mut db);
            return self.configure(db);
        }
        let mut db = Database::load_with(snapshot, adjust)?;
        db.attach(directory)?;
        failure::notices(&mut db);
        if ask(&db)? { self.configure(db) } else { self.load(db) }
    }

    /// Adds the graphs and then the tables.
    fn load(&self, mut db: Database) -> Outcome<Database> {
        let options = |file| self.reading.options_for(file);
        let report = |loaded: Loaded| loaded.notices().iter().for_each(|notice| failure::notice(notice));
        for path in &self.graph {
            report(formats::load_graph(&mut db, path, &options((None, path))?)?);
        }
        for path in &self.digraph {
            report(formats::load_digraph(&mut db, path, &options((None, path))?)?);
        }
        for (name, path) in self.tables() {
            report(formats::load_table(&mut db, name, path, &options((name, path))?)?);
        }
        self.configure(db)
    }

    fn data_files(&self) -> Vec<NamedFile<'_>> {
        self.graph.iter().chain(&self.digraph).map(|path| (None, path.as_path())).chain(self.tables()).collect()
    }

    fn piped_files(&self) -> usize {
        self.data_files().iter().filter(|(_, path)| path.as_os_str() == STANDARD_INPUT).count()
    }

    /// Remarks on statements or updates that are to come from where the data did.
    pub fn check_input(&self, path: &Path) {
        if path.as_os_str() == STANDARD_INPUT && self.piped_files() > 0 {
            failure::notice("standard input held the data, so statements and updates need a file of their own");
        }
    }

    /// The path of each table, after its name if it is given one.
    fn tables(&self) -> impl Iterator<Item = NamedFile<'_>> {
        self.table.iter().map(|table| {
            // A path may hold `=` too.
            let named = table.to_str().filter(|_| !table.exists()).and_then(|text| text.split_once('='));
            named.map_or((None, table.as_path()), |(name, path)| (Some(name), Path::new(path)))
        })
    }

    fn configure(&self, mut db: Database) -> Outcome<Database> {
        let types = self.wanted_types();
        if types.is_some() && types.as_ref() != db.census().map(|census| census.options()) {
            db.set_types(types)?;
        }
        if self.db.is_some() {
            // From here on the output syncs, before it shows anything and before the program waits.
            db.set_durability(Durability::Buffered)?;
        }
        Ok(db)
    }

    fn wanted_types(&self) -> Option<TypeOptions> {
        if let Some(Types::Radius(radius)) = self.types { Some(self.type_options(radius)) } else { None }
    }

    pub fn type_options(&self, radius: u32) -> TypeOptions {
        let options = TypeOptions::new(radius);
        if self.describe.is_empty() {
            options
        } else {
            options.describing(self.describe.iter().map(|name| name.trim()))
        }
    }

    /// Remarks on what `--describe` names in vain. A later statement may still declare it.
    pub fn check_described(&self, db: &Database) {
        if self.wanted_types().is_none() && !self.describe.is_empty() {
            return failure::notice("`--describe` has no effect without `--types`");
        }
        for error in self.describe.iter().filter_map(|name| db.relation(name.trim()).err()) {
            failure::notice(&format!("in `--describe`: {error}"));
        }
    }

    /// The options that are given replace the stored ones.
    fn adjust(&self, mut options: Options) -> Options {
        if let Some(engine) = self.engine {
            options = options.engine(match engine {
                Engine::Auto => nearfar::Engine::Auto,
                Engine::Dynamic => nearfar::Engine::Dynamic,
                Engine::Static => nearfar::Engine::Static,
            });
        }
        // Stored types are replaced before they are built, since they may not fit. Others are built after loading.
        if self.types.is_some() && (self.db.is_some() || self.snapshot.is_some()) {
            options = self.wanted_types().into_iter().fold(options.without_types(), Options::types);
        }
        #[cfg(feature = "cluster")]
        if self.is_for_workers {
            options = nearfar::stream::Workers::database_options(options);
        }
        if let Some(degree) = self.max_degree {
            options = options.max_degree(degree);
        }
        if let Some(size) = self.max_memory {
            options = options.max_memory(usize::try_from(size.as_u64()).unwrap_or(usize::MAX));
        }
        options.on_build(progress::building)
    }
}
