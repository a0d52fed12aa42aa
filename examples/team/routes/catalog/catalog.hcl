locals {
  sku = { type = "string", pattern = "^[a-z0-9-]+$" }
}

route "GET /products/{sku}" {
  operation_id = "getProduct"
  summary      = "Show a product"
  public       = true
  parameters   = { sku = local.sku }

  backend "product" {
    use  = "product"
    with = { sku = "{sku}" }
    set  = { stock = "{item.stock ?? 'unknown'}" }
  }
}

route "GET /products/{sku}/photo" {
  operation_id = "getPhoto"
  summary      = "Show a product's photo"
  public       = true
  parameters   = { sku = local.sku }

  proxy { upstream = "catalog" }

  response {
    headers = { Cross-Origin-Resource-Policy = "same-site" }
  }
}
