//! One inner sandbox, and what runs in it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use minthint_report::Failure;
use minthint_sandbox::Limits;
use minthint_sandbox::inner::{Blueprint, Experiment, Inner, Launch, Layer};

use super::environment::Environment;
use super::invocation::{launch, served_arguments, server_for};
use super::patience::Time;
use super::server::Server;
use super::shared::Shared;
use super::stop::Stop;
use super::supervise::{RunLimits, supervise};
use super::{Ending, Execution, Files, Request, Tool, log};
use crate::model::paths::in_tree;
use crate::model::{Built, Invocation, Limit, Outputs, Test};

const KEPT_SERVERS: usize = 12;
const KEPT_TEST_STDERR: usize = 8 << 10;
/// Of a suite that floods its output. To read through all of it would take longer than the rest of the job.
const KEPT_FLOOD: usize = 2 << 20;
const KEPT_TOOL_STDERR: usize = 16 << 20;

/// What a job's lanes have in common.
pub(super) struct Common {
    pub blueprint: Blueprint,
    pub limits: Limits,
    pub environment: Environment,
    pub test_time: Duration,
    pub tree_bytes: u64,
    pub runs: AtomicU64,
    /// Nothing runs after this.
    pub deadline: Instant,
}

pub struct Lane {
    common: Arc<Common>,
    inner: Inner,
    shared: Shared,
    /// The most recently used is last.
    servers: Vec<Server>,
}

impl Lane {
    pub(super) fn start(common: Arc<Common>) -> io::Result<Self> {
        let shared = Shared::new()?;
        let inner = Inner::start(&common.blueprint, common.tree_bytes, shared.file())?;
        Ok(Self {
            common,
            inner,
            shared,
            servers: Vec::new(),
        })
    }

    /// Runs a test in a pristine view of the built tree. Fails only when the sandbox does.
    pub fn run(
        &mut self,
        built: &Built,
        test: &Test,
        request: &Request,
    ) -> Result<Execution, Failure> {
        let arguments = served_arguments(built, &test.invocation).filter(|_| !request.randomize);
        self.start_test(built, test, request, arguments, None)
    }

    /// The same, but never from a fork server, whose children see its command line in `/proc`.
    pub(crate) fn run_afresh(
        &mut self,
        built: &Built,
        test: &Test,
        request: &Request,
    ) -> Result<Execution, Failure> {
        self.start_test(built, test, request, None, None)
    }

    /// The same under changed rules, to find out why it fails.
    pub(crate) fn try_out(
        &mut self,
        built: &Built,
        test: &Test,
        request: &Request,
        experiment: &Experiment,
    ) -> Result<Execution, Failure> {
        self.start_test(built, test, request, None, Some(experiment))
    }

    fn start_test(
        &mut self,
        built: &Built,
        test: &Test,
        request: &Request,
        arguments: Option<Vec<u8>>,
        experiment: Option<&Experiment>,
    ) -> Result<Execution, Failure> {
        self.common.runs.fetch_add(1, Ordering::Relaxed);
        let common = Arc::clone(&self.common);
        let limits = &common.limits;
        let may_be_a_suite = match test.invocation {
            Invocation::Suite(_) => true,
            Invocation::Command(_) => test.stdout.is_none(),
            _ => false,
        };
        let allowed = RunLimits {
            limits,
            time: Time {
                cpu: request.timeout,
                asleep: request.timeout.max(common.test_time),
            },
            extension: if may_be_a_suite {
                request.extension()
            } else {
                Duration::ZERO
            },
            memory_bytes: limits.test_memory_bytes,
            memory_limit: Limit::TestMemory(limits.test_memory_bytes),
            stdout_bytes: request.output_limit.min(limits.output_bytes),
            stderr_bytes: limits.output_bytes,
            kept_stderr_bytes: match test.invocation.outputs() {
                Some(outputs) if outputs.stderr => request.output_limit.min(limits.output_bytes),
                _ => KEPT_TEST_STDERR,
            },
            deadline: self.common.deadline,
        };
        let started = Instant::now();
        let mut execution = self.with_restart(|lane| {
            if let Some(arguments) = &arguments {
                lane.inner.show(built.layers())?;
                lane.prepare(&test.stdin, request, arguments)?;
                let server = server_for(&test.invocation);
                if let Some(execution) = lane.fork(built, server, &allowed, request.step_limit)? {
                    return Ok(execution);
                }
                // The test upset its fork server. The agent is a parent that it cannot upset.
            }
            lane.inner.show(built.layers())?;
            lane.prepare(&test.stdin, request, &[])?;
            lane.exec(
                Launch {
                    experiment: experiment.cloned(),
                    ..launch(
                        built,
                        &test.invocation,
                        &common.environment,
                        request.randomize,
                    )
                },
                &allowed,
                request.step_limit,
            )
        })?;
        log::test(test, &execution, started);
        if may_be_a_suite && execution.ending == Ending::OutputLimit {
            execution.stdout.truncate(KEPT_FLOOD);
        }
        if let Some(outputs) = test.invocation.outputs() {
            execution.stdout =
                self.joined_outputs(built, outputs, &execution, allowed.stdout_bytes)?;
        }
        Ok(execution)
    }

    fn joined_outputs(
        &mut self,
        built: &Built,
        outputs: &Outputs,
        execution: &Execution,
        limit: usize,
    ) -> Result<Vec<u8>, Failure> {
        let written = match outputs.files.is_empty() {
            true => None,
            false => self.written_layer()?,
        };
        let layers = [built.layers(), written.as_slice()].concat();
        let file = |path: &String| {
            let content = Layer::resolve(&layers, &in_tree(path))?.content;
            Some(&content[..content.len().min(limit)])
        };
        Ok(outputs.joined(
            &execution.stdout,
            &execution.stderr,
            outputs.files.iter().map(file),
        ))
    }

    /// Runs a tool. Fails only when the sandbox does.
    pub fn tool(&mut self, tool: &Tool) -> Result<Execution, Failure> {
        let layers = tool
            .layers()
            .map_err(|error| Failure::new(Failure::INTERNAL, error.to_string()))?;
        self.with_restart(|lane| {
            lane.inner.show(&layers)?;
            lane.step(tool)
        })
    }

    /// The files that the last test or tool created or changed. None, if they are too large to keep.
    pub fn written(&mut self) -> Result<Files, Failure> {
        Ok(self
            .written_layer()?
            .iter()
            .flat_map(Layer::files)
            .map(|(path, content)| (path.to_owned(), content.to_vec()))
            .collect())
    }

    pub(crate) fn written_layer(&mut self) -> Result<Option<Layer>, Failure> {
        Ok(self.with_restart(|lane| lane.inner.capture())?.ok())
    }

    /// Runs `tools` one after another on `layers`, for as long as `goes_on` says. Returns what they wrote.
    pub(crate) fn sequence(
        &mut self,
        layers: &[Layer],
        tools: &[Tool],
        goes_on: impl Fn(&[Execution]) -> bool,
    ) -> Result<(Vec<Execution>, Result<Layer, String>), Failure> {
        self.with_restart(|lane| {
            lane.inner.show(layers)?;
            let mut executions = Vec::new();
            while executions.len() < tools.len() && goes_on(&executions) {
                executions.push(lane.step(&tools[executions.len()])?);
            }
            Ok((executions, lane.inner.capture()?))
        })
    }

    /// A test may leave its sandbox beyond repair, as by locking a folder. A new one takes its place.
    fn with_restart<T>(&mut self, work: impl Fn(&mut Self) -> io::Result<T>) -> Result<T, Failure> {
        self.check_deadline()?;
        let done = work(self).or_else(|error| {
            tracing::info!("a lane is replaced: {error}");
            *self = Self::start(Arc::clone(&self.common))
                .map_err(|error| sandbox_failed(&error.to_string()))?;
            work(self).map_err(|error| sandbox_failed(&self.inner.explain(&error)))
        })?;
        // A run that the deadline ended says nothing about the program.
        self.check_deadline().map(|()| done)
    }

    fn check_deadline(&self) -> Result<(), Failure> {
        if Instant::now() < self.common.deadline {
            return Ok(());
        }
        let message =
            "The job reached its time limit before its tests had run. Raise `timeout_seconds`.";
        Err(Failure::new(Failure::LIMIT_EXCEEDED, message))
    }

    fn prepare(&mut self, stdin: &[u8], request: &Request, arguments: &[u8]) -> io::Result<()> {
        self.shared.prepare(request, arguments);
        self.inner.streams().reset(stdin)
    }

    fn step(&mut self, tool: &Tool) -> io::Result<Execution> {
        let common = Arc::clone(&self.common);
        let limits = &common.limits;
        let time = if tool.timeout == Duration::MAX {
            Duration::from_secs(limits.build_seconds)
        } else {
            tool.timeout
        };
        let allowed = RunLimits {
            limits,
            time: Time {
                cpu: time,
                asleep: time,
            },
            extension: Duration::ZERO,
            memory_bytes: limits.memory_bytes / 2,
            memory_limit: Limit::JobMemory(limits.memory_bytes),
            stdout_bytes: tool.output_limit,
            stderr_bytes: KEPT_TOOL_STDERR,
            kept_stderr_bytes: KEPT_TOOL_STDERR,
            deadline: self.common.deadline,
        };
        self.prepare(tool.stdin, &Request::new(time, tool.output_limit), &[])?;
        let started = Instant::now();
        let mut execution = self.exec(tool.launch(&common.environment), &allowed, 0)?;
        if execution.ending == Ending::TimedOut {
            execution.limit = Some(Limit::Time(time));
        }
        log::tool(tool, &execution, started);
        Ok(execution)
    }

    fn exec(
        &mut self,
        launch: Launch,
        allowed: &RunLimits,
        step_limit: u64,
    ) -> io::Result<Execution> {
        self.servers.clear();
        self.inner.run(launch)?;
        let stop = supervise(&mut self.inner, None, &self.shared, allowed)?;
        self.conclude(stop, allowed, step_limit)?
            .ok_or_else(|| io::Error::other("a fork server outlived its lane"))
    }

    fn fork(
        &mut self,
        built: &Built,
        invocation: Invocation,
        allowed: &RunLimits,
        step_limit: u64,
    ) -> io::Result<Option<Execution>> {
        let server = match self
            .servers
            .iter()
            .position(|server| server.built == built.id() && server.invocation == invocation)
        {
            Some(place) => self.servers.remove(place),
            None => {
                let socket = self.inner.serve(launch(
                    built,
                    &invocation,
                    &self.common.environment,
                    false,
                ))?;
                Server::new(built.id(), invocation, socket)
            }
        };
        server.fork();
        let stop = supervise(&mut self.inner, Some(&server), &self.shared, allowed)?;
        self.servers.push(server);
        if self.servers.len() > KEPT_SERVERS {
            self.servers.remove(0);
        }
        self.conclude(stop, allowed, step_limit)
    }

    /// Ends whatever still runs, and gathers what the run left. Nothing, if its fork server was lost.
    fn conclude(
        &mut self,
        stop: Stop,
        allowed: &RunLimits,
        step_limit: u64,
    ) -> io::Result<Option<Execution>> {
        if !matches!(
            stop,
            Stop::Ended {
                has_strays: false,
                ..
            }
        ) {
            self.servers.clear();
            self.inner.kill_all()?;
        }
        let (mut ending, cpu, mut limit, was_asleep) = match stop {
            Stop::ServerLost => return Ok(None),
            Stop::Exceeded {
                ending,
                cpu,
                limit,
                was_asleep,
            } => (ending, cpu, limit, was_asleep),
            Stop::Ended { exit, .. } => {
                let status = ExitStatus::from_raw(exit.status);
                let signalled = Ending::Signalled(status.signal().unwrap_or(0));
                (
                    status.code().map_or(signalled, Ending::Exited),
                    exit.cpu,
                    None,
                    false,
                )
            }
        };
        let streams = self.inner.streams();
        let (stdout, stdout_bytes) = streams.stdout.read(allowed.stdout_bytes)?;
        let (stderr, stderr_bytes) = streams.stderr.read(allowed.kept_stderr_bytes)?;
        let mut steps = self.shared.steps();
        // Decided here, so that the ending does not depend on when the run was last looked at.
        if allowed.is_flooded(stdout_bytes, stderr_bytes) {
            (ending, limit) = (Ending::OutputLimit, allowed.limit_on_flood(stdout_bytes));
        } else if self.shared.is_out_of_steps() {
            (ending, steps) = (Ending::StepLimit, step_limit);
        }
        Ok(Some(Execution {
            ending,
            stdout,
            stderr,
            steps,
            record: self.shared.record(),
            cpu,
            limit,
            was_asleep,
        }))
    }
}

pub(super) fn sandbox_failed(cause: &str) -> Failure {
    if cause.contains("No space left") {
        return Failure::new(
            Failure::LIMIT_EXCEEDED,
            "the program's files and build products exceed the disk limit (--max-disk-mb)",
        );
    }
    Failure::new(
        Failure::SANDBOX_FAILED,
        format!("the sandbox for builds and tests failed: {cause}"),
    )
}
