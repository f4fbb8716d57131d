# From the top of the checkout:
#   docker build -f docker/Dockerfile -t minthint .
#   docker build -f docker/Dockerfile -t minthint:klee --target klee .

ARG BASE=docker.io/library/debian:bookworm-slim
ARG RUST=docker.io/library/rust:1.95-bookworm
ARG KLEE=docker.io/klee/klee:3.2
# What users' projects build and test with. A job has no network, so it cannot install them.
ARG PROJECT_TOOLS="autoconf automake bison check cmake flex g++ libcmocka-dev libcpputest-dev libcriterion-dev libcunit1-dev libgtest-dev \
    libtool make meson ninja-build pkg-config"

FROM ${RUST} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin minthint && cp target/release/minthint /minthint

# `--build-context binary=FOLDER` takes FOLDER/minthint instead of building it.
FROM scratch AS binary
COPY --from=build /minthint /minthint

FROM ${BASE} AS toolchain
ARG PROJECT_TOOLS
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        bubblewrap ca-certificates clang gcc libc6-dev tini ${PROJECT_TOOLS} \
    && rm -rf /var/lib/apt/lists/*

FROM ${KLEE} AS klee
ARG PROJECT_TOOLS
USER root
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        bubblewrap ca-certificates clang gcc libc6-dev tini ${PROJECT_TOOLS} \
    && rm -rf /var/lib/apt/lists/*
# Ubuntu 22.04's bubblewrap cannot size a tmpfs.
COPY --from=toolchain /usr/bin/bwrap /usr/local/bin/bwrap
COPY --from=binary /minthint /usr/local/bin/minthint
USER klee
ENV MINTHINT_KLEE=/home/klee/klee_build/bin/klee MINTHINT_LISTEN=0.0.0.0:8080 TMPDIR=/var/tmp
EXPOSE 8080
ENTRYPOINT ["tini", "--", "minthint"]
CMD ["serve"]

FROM toolchain AS standard
RUN useradd --uid 1000 --create-home minthint
COPY --from=binary /minthint /usr/local/bin/minthint
USER 1000:1000
WORKDIR /home/minthint
ENV MINTHINT_LISTEN=0.0.0.0:8080 TMPDIR=/var/tmp
EXPOSE 8080
# tini collects the processes that a killed sandbox leaves to it.
ENTRYPOINT ["tini", "--", "minthint"]
CMD ["serve"]
