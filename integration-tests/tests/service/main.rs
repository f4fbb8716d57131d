//! The service, on real processes and PostgreSQL.

mod access;
mod backup;
mod clients;
mod connections;
mod database;
mod groups;
mod jobs;
mod operations;
mod oversight;
mod programs;
mod queue;
mod receiver;
mod results;
mod soak;
mod storage;
mod submission;
mod unwell;
mod webhooks;
mod workers;
