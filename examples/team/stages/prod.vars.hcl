stage         = "prod"
app_origin    = "https://shop.example.com"
issuer        = "https://id.example.com"
catalog_hosts = ["http://catalog-1.internal", "http://catalog-2.internal"]
orders_hosts  = ["http://orders.internal"]
