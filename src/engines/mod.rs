//! The `engines` stage.
