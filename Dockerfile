# Any image with Go 1.26 and CA certificates will do.
ARG BUILD_IMAGE=golang:1.26

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -o /out/usr/bin/lamewatch \
      -ldflags "-s -w -X github.com/lamewatch/lamewatch/internal/agent.release=${VERSION}" ./cmd/lamewatch \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /out/tmp \
 && install -d -m 700 /data

FROM scratch
COPY --from=build /out/ /
COPY --from=build --chown=65532:65532 /data /var/lib/lamewatch
USER 65532:65532
ENV PATH=/usr/bin
# The database is lamewatch.db in the working directory, unless the settings say otherwise.
WORKDIR /var/lib/lamewatch
VOLUME /var/lib/lamewatch
EXPOSE 9715 7150/udp 7130 7020
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["lamewatch", "health"]
ENTRYPOINT ["lamewatch"]
CMD ["serve"]
