//! Tests that drive the real binary, PostgreSQL, compiler and sandbox.
