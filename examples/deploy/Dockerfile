# From the root of the repository:  docker build -f examples/deploy/Dockerfile -t weft:dev .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /weft ./cmd/weft \
 && /weft test -c examples/deploy

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /weft /weft
COPY examples/deploy/routes.hcl /etc/weft/
USER 65532:65532
EXPOSE 8080 9090
ENTRYPOINT ["/weft"]
CMD ["serve", "-c", "/etc/weft"]
