// An identity service, on the port that the first argument names. GET /mint/KIND gives a token as if a user had signed in.
import Provider from "oidc-provider";

const port = Number(process.argv[2]);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    { client_id: "gateway", client_secret: "placeholder", grant_types: [], response_types: [], redirect_uris: [] },
    { client_id: "web", client_secret: "its-own", redirect_uris: ["https://web.example/back"] },
  ],
  scopes: ["openid", "offline_access", "app"],
  routes: { introspection: "/oauth/introspect" },
  features: {
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    devInteractions: { enabled: false },
  },
});

const client = await provider.Client.find("web");
const grant = new provider.Grant({ accountId: "user-1", clientId: "web" });
grant.addOIDCScope("openid app");
const user = { client, accountId: "user-1", grantId: await grant.save(), scope: "openid app" };
const kinds = {
  access: () => new provider.AccessToken(user),
  refresh: () => new provider.RefreshToken(user),
  dpop: () => new provider.AccessToken({ ...user, jkt: "thumbprint" }),
  certificate: () => new provider.AccessToken({ ...user, "x5t#S256": "thumbprint" }),
  service: () => new provider.ClientCredentials({ client, scope: "app" }),
};

provider.use(async (ctx, next) => {
  const mint = kinds[ctx.path.replace("/mint/", "")];
  if (!mint) return next();
  ctx.body = await mint().save();
});
provider.listen(port, "127.0.0.1");
