variable "stores_url" { default = "https://stores.example.com" }

# The defaults of the secrets are for trying the example. Set real ones with WEFT_VAR_aws_secret and WEFT_VAR_carrier_secret.
variable "aws_secret" {
  default   = "example-aws-secret"
  sensitive = true
}

variable "carrier_secret" {
  default   = "example-carrier-secret"
  sensitive = true
}

locals {
  depot = { lat = 52.52, lng = 13.405 }
}

upstream "stores" {
  hosts = [var.stores_url]

  transport "sigv4" {
    region            = "eu-west-1"
    service           = "execute-api"
    access_key_id     = "AKIDEXAMPLE"
    secret_access_key = var.aws_secret
  }
}

auth "webhook" "carrier" {
  secret = var.carrier_secret
  sender = "carrier"
}

route "GET /stores/{id}" {
  backend "store" {
    upstream = "stores"
    path     = "/stores/{id}"
    query    = { fields = "name,location" }
    set      = { km_from_depot = "{distance_km(item.location, {lat: ${local.depot.lat}, lng: ${local.depot.lng}})}" }

    cache { ttl = "1m" }
  }
}

route "POST /deliveries" {
  auth = "carrier"

  backend "delivery" {
    upstream = "stores"
    path     = "/deliveries"
    body     = { parcel = "{request.body.parcel}", reported_by = "{request.claims.sub}" }
  }
}
