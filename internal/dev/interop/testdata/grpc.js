// A grpc-js server that returns each message as it came. It notes each write in a file.
// Usage: node grpc.js ADDRESS FILE CONNECTION_AGE_MS
const fs = require("node:fs");
const grpc = require("@grpc/grpc-js");

const [address, file, age] = process.argv.slice(2);
const writes = fs.openSync(file, "a");

function method(name) {
  const same = (bytes) => bytes;
  return { path: "/teams.v1.Teams/" + name, requestDeserialize: same, responseSerialize: same };
}

function echo(call, respond) {
  if (call.metadata.get("x-hang").length === 0) {
    respond(null, call.request);
  }
}

function write(call, respond) {
  fs.writeSync(writes, call.metadata.get("x-marker")[0] + "\n");
  echo(call, respond);
}

const server = new grpc.Server({ "grpc.max_connection_age_ms": Number(age) });
server.addService({ read: method("GetTeam"), write: method("CreateTeam") }, { read: echo, write });
server.bindAsync(address, grpc.ServerCredentials.createInsecure(), (error) => {
  if (error) {
    throw error;
  }
});
