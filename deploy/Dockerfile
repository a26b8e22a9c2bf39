# One image for all three services. Build it from the top of the repository.
ARG BUILD_IMAGE=golang:1.26
ARG RUNTIME_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
ENV CGO_ENABLED=0
WORKDIR /empty
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
# NATS is built at the version in go.mod, which is the one that the tests run.
RUN ["go", "build", "-ldflags=-s -w", "-o", "/out/", "./cmd/...", "github.com/nats-io/nats-server/v2"]

FROM ${RUNTIME_IMAGE}
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /empty /store
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build /out/ /usr/local/bin/
COPY deploy/nats.conf /etc/nats.conf
ENV PATH=/usr/local/bin:/usr/bin:/bin
USER 65532:65532
CMD ["coordinator", "--help"]
