// A backend that answers only requests whose AWS signature aws4-express has verified. Its argument is HOST:PORT.
const express = require("express");
const { awsVerify, rawBodyFromVerify } = require("@filen/aws4-express");

const app = express();
app.use(express.json({ verify: rawBodyFromVerify }));
app.use(awsVerify({ secretKey: (message) => (message.accessKey === "AKIDEXAMPLE" ? "example-aws-secret" : undefined) }));
app.get("/stores/:id", (req, res) => res.json({ name: req.params.id, location: { lat: 48.8566, lng: 2.3522 } }));
app.post("/deliveries", (req, res) => res.json({ recorded: req.body }));

const [host, port] = process.argv[2].split(":");
app.listen(Number(port), host);
