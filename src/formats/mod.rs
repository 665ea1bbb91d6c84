//! Readers for graph and table files, plain or compressed.
//!
//! Each load is one transaction, so one that fails changes nothing. A malformed row is an error that names its file
//! and line. Where a file can be read in two ways, the load is refused or [`Loaded::notices`] says what was assumed.
//!
//! ```
//! use nearfar::formats::{self, ReadOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (roads, towns) = (folder.path().join("roads.txt"), folder.path().join("town.csv"));
//! std::fs::write(&roads, "1 2\n2 3\n")?;
//! std::fs::write(&towns, "id,name\n1,Ayr\n3,\n")?;
//!
//! let mut db = nearfar::Database::new();
//! formats::load_graph(&mut db, &roads, &ReadOptions::new())?;
//! formats::load_table(&mut db, None, &towns, &ReadOptions::new())?;
//! let named = db.register("named(x) := vertex(x) and exists n: town(id: x, name: n)")?;
//! assert_eq!(db.count(named), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The folder reads from bytes to facts, and each step imports only from those before it:
//
//   bytes          decompresses and decodes, into blocks of UTF-8
//   lines          cuts blocks into lines, and gives errors and notices their place
//   input          opens a file or a pipe, for a reader of lines or for one that goes back
//   archive        lists the files of a folder, a zip file or a tar file, and opens each as an input
//   rows, xml      cut lines into cells, or text into tags
//   graph, table   hold one reader for each format, and the sinks that turn what it reads into facts
//
// To add a graph format, see `graph/registry.rs`. To add a table format, see `table/format.rs`. A kind of
// compression is recognised in `bytes/magic.rs`, and a kind of archive in `archive/open.rs`.

mod archive;
mod bytes;
mod choices;
mod errors;
mod graph;
mod input;
mod lines;
mod options;
mod progress;
mod queue;
mod repeats;
mod rows;
pub(crate) mod spelling;
mod table;
mod xml;

use crate::error::excerpt;
pub use crate::notices::order_notices;
pub use choices::{GraphFormat, IdSpaces, Quoting, VertexNames};
pub(crate) use errors::malformed;
use errors::{or_in_place, over_limit, unreadable};
pub use graph::{load_digraph, load_graph};
pub(crate) use lines::{Lines, STANDARD_INPUT};
pub use options::{Loaded, ReadOptions};
pub use progress::Progress;
pub use spelling::{DateOrder, DecimalMark};
pub use table::load_table;
