//! The `expand` stage.
