# The backend for a shop's web app. This file names what differs between stages, and the folders that hold the rest.

include "services" {}
include "routes/catalog" {}
include "routes/orders" {}

variable "stage" {
  default = "dev"

  validation {
    condition     = contains(["dev", "prod"], var.stage)
    error_message = "The stage is dev or prod."
  }
}

variable "app_origin" {
  description = "Where the web app is served from."
  default     = "http://localhost:5173"
}

variable "issuer" {
  description = "Who signs the customers' tokens."
  default     = "http://localhost:9000"
}

variable "catalog_hosts" { default = ["http://localhost:9001"] }
variable "orders_hosts" { default = ["http://localhost:9002"] }

variable "redis_url" {
  description = "Only production has Redis. Its URL has a password, so it comes from WEFT_VAR_redis_url."
  default     = ""
  sensitive   = true

  validation {
    condition     = var.stage != "prod" || var.redis_url != ""
    error_message = "Production needs Redis. Set WEFT_VAR_redis_url."
  }
}

locals { prod = var.stage == "prod" }
