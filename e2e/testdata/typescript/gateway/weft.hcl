server {
  headers    = { X-Frame-Options = "DENY" }
  error_body = { code = "{error.status}", message = "{error.detail}", fields = "{error.violations?}" }
}

upstream "billing" {
  hosts   = ["http://billing.internal"]
  openapi = "billing.yaml"
}

upstream "events" {
  hosts   = ["http://events.internal"]
  openapi = "events.yaml"
}

upstream "search" {
  hosts          = ["http://search.internal"]
  graphql_schema = "search.graphql"
}

upstream "parcels" {
  hosts       = ["http://parcels.internal"]
  descriptors = "parcels.txtpb"
}

route "GET /orders/{id}" {
  operation_id = "order"

  backend "order" {
    upstream = "billing"
    path     = "/orders/{id}"
    deny     = ["payment.token"]
    rename   = { "payment.method" = "type" }
    set      = { shipper = "{item.carrier ?? 'none'}", size = "{item.total > 100 ? 'big' : 'small'}", version = "v1" }
  }
}

route "GET /orders/{id}/or-else" {
  operation_id = "orderOrElse"

  backend "order" {
    upstream = "billing"
    path     = "/orders/{id}"
    fallback = { status = "unknown" }
  }
}

route "GET /orders" {
  operation_id = "report"
  parameters = {
    page   = { type = "integer", minimum = 1, default = 1, description = "Counts from 1." }
    status = { type = "array", items = { enum = ["open", "paid"] } }
    owner  = { type = "string", required = true }
  }

  backend "orders" {
    upstream = "billing"
    path     = "/orders"
    query    = { page = "{request.query.page}" }
    required = true
  }

  response {
    body = {
      page     = "{request.query.page}"
      wanted   = "{request.query.status ?? []}"
      total    = "{sum(orders, .total)}"
      byStatus = "{groupBy(orders, .status)}"
      statuses = "{map(orders, .status)}"
    }
  }
}

# Two unions are merged into one object, and the second may be missing.
route "GET /adoptions/{id}" {
  operation_id = "adoption"
  upstream     = "billing"
  parameters   = { id = { type = "integer" } }

  backend "pet" {
    path     = "/pets/{id}"
    required = true
  }
  backend "payment" { path = "/payments/{id}" }
}

route "GET /pets/{id}" {
  operation_id = "pet"
  error_body   = { error = "{error.title}" }

  backend "pet" {
    upstream = "billing"
    path     = "/pets/{id}"
  }
}

route "GET /events" {
  operation_id = "events"

  backend "events" {
    upstream = "events"
    path     = "/events"
  }
}

route "GET /search/{text}" {
  operation_id = "search"

  backend "found" {
    upstream = "search"
    path     = "/graphql"

    graphql {
      variables = { text = "{text}" }
      query     = <<-QUERY
        query($text: String!) {
          search(text: $text) { __typename ... on Book { title binding } ... on Author { name } }
          node(id: 1) { kind: __typename id ... on Book { title } }
        }
      QUERY
    }
  }
}

route "GET /parcels/{id}" {
  operation_id = "parcel"

  backend "parcel" {
    upstream = "parcels"
    grpc     = "parcels.Parcels/Get"
    body     = { id = "{id}" }
  }
}

route "POST /receipts" {
  operation_id = "addReceipt"

  proxy { upstream = "billing" }
  response {
    headers = { Cache-Control = "no-store" }
  }
}

route "PUT /files/{name}" {
  operation_id = "putFile"

  proxy { url = "http://files.internal" }
}
