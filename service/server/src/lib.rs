//! MintHint's API, pages, queue and workers.
