// Node's own HTTP/2 server. It notes each write in a file as soon as the request's headers arrive.
// Usage: node http2.js ADDRESS FILE
const fs = require("node:fs");
const http2 = require("node:http2");

const [address, file] = process.argv.slice(2);
const writes = fs.openSync(file, "a");
const streamsPerConnection = 20000; // enough to get past the server's limit on resets

function handle(request, response) {
  const marker = request.headers["x-marker"];
  if (request.method === "POST") {
    fs.writeSync(writes, marker + "\n");
  }
  if (request.headers["x-close"]) {
    request.stream.session.close();
  }
  let received = 0;
  request.on("data", (chunk) => (received += chunk.length));
  request.on("end", () => {
    if (request.headers["x-hang"]) {
      return;
    }
    const padding = marker.repeat(Number(request.headers["x-repeat"]));
    const body = JSON.stringify({ marker, received, padding });
    response.writeHead(200, { "content-type": "application/json", "content-length": body.length });
    response.end(body);
  });
}

const server = http2.createServer(handle);
let connections = 0;
server.on("session", (session) => {
  connections++;
  let left = connections % 2 === 0 ? 100 : streamsPerConnection;
  session.on("stream", () => {
    left--;
    if (left === 0) {
      session.close();
    }
  });
});
const [host, port] = address.split(":");
server.listen(Number(port), host);
