# The services behind the gateway. Their documents give the routes' replies a type.

upstream "catalog" {
  hosts   = var.catalog_hosts
  openapi = "catalog.yaml"

  retry { attempts = 2 }
}

upstream "orders" {
  hosts   = var.orders_hosts
  openapi = "orders.yaml"
}

# A product as customers may see it.
call "product" {
  params   = ["sku"]
  upstream = "catalog"
  path     = "/products/{param.sku}"
  deny     = ["cost"]

  cache { ttl = "1m" }
}
