//! The sandboxes that MintHint's jobs, builds and tests run in.
