//! Following a stream on several workers.
