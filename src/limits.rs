//! The fixed limits. Going past one gives an error of kind [`Limit`](crate::ErrorKind::Limit) and changes nothing.
//!
//! A later release may raise them. The limit on memory is one of the [`Options`](crate::Options).

/// Bytes in the text of one definition.
pub const DEFINITION_BYTES: usize = 1 << 20;

/// Brackets, negations, quantified variables and arrows inside one another.
pub const NESTING: usize = 64;

/// Variables in the head of a query.
pub const QUERY_ARITY: usize = 32;

/// Columns of a relation.
pub const RELATION_ARITY: usize = 1024;

/// The bound in a `dist` comparison.
pub const RADIUS: u64 = 64;

/// Views in the plan of one query.
pub const PLAN_VIEWS: usize = 2_000;

/// Steps that the compiler may spend on one query.
pub const PLAN_STEPS: usize = 2_000_000;

/// Elements in a ball, and facts that link an element inside its rim. A larger ball is no error: it gives its centre a
/// neighbourhood type of its own.
pub const BALL_ELEMENTS: usize = 255;

/// Facts of two or more columns in a ball, likewise. A symmetric fact and its reverse count as one.
pub const BALL_FACTS: usize = 1024;

/// Steps to find the canonical form of a ball, likewise.
pub const BALL_STEPS: usize = 1 << 22;

/// Steps that measuring the sparsity of the data may spend on one radius. Beyond them that radius is left out.
pub const REACH_STEPS: u64 = 2_000_000_000;

/// Steps of one search for a [reason](crate::Database::why), where no view can be built in its place.
pub const WHY_STEPS: u64 = 100_000_000;

/// Claims in a reason that are explained. Any further one is no error: it is given with no reason of its own.
pub const WHY_CLAIMS: usize = 300;

/// Bytes in one line of a file, and in one row or statement that goes on over several lines.
pub const LINE_BYTES: usize = 16 << 20;

/// Vertices that the header of a graph file can declare.
pub const DECLARED_VERTICES: u64 = 100_000_000;

/// Digits on either side of the point in a decimal that a change event holds in binary.
pub const DECIMAL_DIGITS: usize = 150_000;

/// Cells in one row of a file.
pub const ROW_CELLS: usize = 100_000;

/// Bytes that a compressed file can always unpack to.
pub const UNPACKED_BYTES: u64 = 64 << 20;

/// Beyond those, the bytes that it can unpack to for each one read.
pub const UNPACKED_RATIO: u64 = 500;

/// Entries in a zip or tar file.
pub const ARCHIVE_ENTRIES: usize = 100_000;

/// Values inside one another in a JSON table, and groups inside one another in the schema of a Parquet file.
pub const VALUE_DEPTH: usize = 128;

/// Bytes of comments and blank lines above the first row of a file.
pub const LOOKAHEAD_BYTES: usize = 32 << 20;

/// Lists inside one another in an attribute of a GML file.
pub const GML_DEPTH: usize = 256;

/// Tags inside one another in a GraphML or GEXF file.
pub const XML_DEPTH: usize = 256;

/// Attributes that a graph file declares or uses.
pub const GRAPH_ATTRIBUTES: usize = 1024;
