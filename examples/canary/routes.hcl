# Two ways to try a new version on a part of the traffic.

variable "stable" { default = "http://localhost:9001" }
variable "canary" { default = "http://localhost:9002" }

# By weight. Calls take turns, so one in four goes to the canary. If the canary is down, it is passed over.
upstream "search" {
  hosts = [var.stable, var.stable, var.stable, var.canary]
  retry {}
}

route "GET /search" {
  proxy { upstream = "search" }
}

# By user. The first digit of a digest sorts the users into 16 groups, and two of those get the canary on each request.
upstream "stable" { hosts = [var.stable] }
upstream "canary" { hosts = [var.canary] }

upstream "cart" {
  select  = "{sha256(request.cookie.user)[0:1]}"
  cases   = { "0" = "canary", "1" = "canary" }
  default = "stable"
}

route "GET /cart" {
  proxy { upstream = "cart" }
}
