//! The values of the options that name a format or one of its conventions.

/// The format of a graph file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// One edge a line, with white space between its columns, as SNAP has it.
    EdgeList,
    /// One edge a row, with a separator between its cells, as in CSV. The exports of graph databases may have nodes too.
    Delimited,
    /// An edge list whose first comments give its kind and its size.
    Konect,
    /// A sparse or dense adjacency matrix.
    MatrixMarket,
    /// The neighbours of one vertex a line.
    Metis,
    /// A `p` line and then one edge a line, as in the DIMACS and PACE challenges.
    Dimacs,
    /// GraphML. Each attribute becomes a relation.
    GraphMl,
    /// A vertex and then its neighbours on each line.
    AdjacencyList,
    /// A row of numbers for each vertex, with or without names along the sides. Each that is not zero is an edge.
    AdjacencyMatrix,
    /// The Graph Modelling Language. Each attribute becomes a relation.
    Gml,
    /// Gephi's XML format. Each attribute becomes a relation.
    Gexf,
    /// Pajek's `.net` files. Labels and weights become relations.
    Pajek,
    /// The road networks of the Transportation Networks collection. Each column of the links becomes a relation.
    Tntp,
}

/// How a delimited file writes a cell that holds a separator, a quote or a line break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// In quotes, with a quote inside written twice, as RFC 4180 has it.
    Double,
    /// In quotes, with a backslash before a quote or a backslash, as MySQL and Spark write it.
    Backslash,
    /// With no quotes, but with `\t`, `\n` and `\\`, as in PostgreSQL's text format.
    Escapes,
    /// It cannot: quotes and backslashes are characters like any other.
    None,
}

/// What becomes of the id spaces in a header such as Neo4j's `:START_ID(Person)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdSpaces {
    /// A vertex is called by its space and its id, as in `Person:1`.
    Apart,
    /// A vertex is called by its id, so one id in two spaces is one vertex.
    Merged,
}

/// What the vertices are called, in a format that gives each both an id and a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VertexNames {
    /// By the ids that the edges of the file refer to.
    Id,
    /// By their labels. The load fails unless each has a label of its own.
    Label,
}
