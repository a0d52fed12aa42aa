package canary

import (
	"slices"
	"strings"
)

// excuses lists, by reason, the attributes that cannot hold a canary in a valid configuration. They still get canaries
// from TestEveryAttributeInEveryShape, which also fails if one of them accepts a canary after all.
var excuses = map[string]string{
	"takes only a duration": `
		server.timeout server.cors.max_age server.limits.header_timeout server.rate_limit.per
		upstream.idle_timeout upstream.max_connection_age upstream.hedge_after upstream.breaker.cooldown
		upstream.discover.every upstream.rate_limit.per cache.mapping_ttl auth.leeway route.timeout route.rate_limit.per
		route.backend.timeout route.backend.cache.ttl route.backend.cache.stale_if_error
		route.backend.mapping.timeout route.backend.undo.timeout call.timeout`,

	"takes only numbers or a size": `
		server.limits.request_body server.limits.backend_body server.limits.request_memory server.limits.depth
		server.limits.calls server.limits.in_flight server.limits.background server.rate_limit.requests
		server.rate_limit.burst server.precondition.status upstream.max_connections upstream.hedge_copies
		upstream.retry.statuses upstream.oauth2.renew_on
		upstream.retry.attempts upstream.breaker.failures upstream.rate_limit.requests upstream.rate_limit.burst
		cache.max_size telemetry.sample_ratio route.rate_limit.requests route.rate_limit.burst
		route.backend.accept_status route.backend.max_items route.backend.concurrency
		route.backend.precondition.status route.backend.postcondition.status route.backend.paginate.max_items
		route.backend.paginate.max_pages route.backend.mapping.accept_status route.backend.mapping.concurrency
		route.backend.mapping.batch.max_size route.backend.undo.accept_status call.accept_status`,

	"takes only true or false": `
		variable.sensitive server.compress server.access_log server.cors.credentials upstream.http2
		upstream.discover.srv upstream.oauth2.basic_encoding
		route.sequential route.etag route.public route.deprecated route.value.hidden route.value.required
		route.backend.xml_trim route.backend.follow_redirects route.backend.idempotent route.backend.hidden
		route.backend.required route.backend.pass_errors route.backend.background route.backend.postcondition.undo
		route.backend.paginate.repeat route.backend.mapping.xml_trim route.backend.mapping.follow_redirects
		route.backend.mapping.idempotent route.backend.mapping.remove_key route.backend.mapping.batch.many
		route.backend.undo.xml_trim route.backend.undo.follow_redirects
		call.xml_trim call.follow_redirects call.idempotent`,

	"takes only words that the manual lists": `
		variable.type upstream.protocol auth.algorithms telemetry.protocol route.merge route.response.encoding
		route.backend.encoding route.backend.mapping.encoding route.backend.undo.encoding call.encoding
		server.cors.methods route.proxy.method route.backend.method route.backend.paginate.method
		route.backend.mapping.method route.backend.undo.method call.method`,

	"takes only the name of a block, which that block's label spells out": `
		server.auth upstream.default route.auth route.upstream route.proxy.upstream
		route.backend.upstream route.backend.use route.backend.depends_on route.backend.undo.upstream
		route.backend.mapping.upstream route.backend.mapping.use route.backend.mapping.depends_on
		call.upstream call.use`,

	"takes only the name of a method, which the upstream's descriptors spell out": `
		route.backend.grpc route.backend.mapping.grpc route.backend.undo.grpc call.grpc`,

	"takes only IP addresses and networks": `server.trusted_proxies`,

	"takes only a host and a port, and the manual says that a host is always shown": `
		server.listen admin.listen redis.sentinel.addresses redis.cluster.addresses upstream.discover.nameserver`,

	"needs a Go program that adds a transport, and package extension tests its secrets": `upstream.transport.*`,
}

// excuseFor returns why an attribute needs no canary in testdata, or "" if it needs one.
func excuseFor(attribute string) string {
	for reason, attributes := range excuses {
		if slices.Contains(strings.Fields(attributes), attribute) {
			return reason
		}
	}
	return ""
}

// forTheClient lists the attributes whose purpose is to put text in a reply. Their canaries may be in a reply, but in no
// other output.
var forTheClient = strings.Fields(`
	server.headers server.error_body route.error_body
	server.completed_header server.cors.headers server.cors.expose_headers
	server.precondition.message route.backend.precondition.message route.backend.postcondition.message
	route.cache_control route.backend.group route.backend.fallback route.backend.on_failure
	route.backend.rename route.backend.edit route.backend.set route.backend.target_default
	route.backend.mapping.rename route.backend.mapping.edit route.backend.mapping.set route.backend.mapping.target_default
	call.rename call.edit call.set call.target_default
	route.value.from route.value.group route.value.fallback route.value.rename route.value.edit route.value.set
	route.response.body route.response.headers route.response.group
	route.response.rename route.response.edit route.response.set`)

// isDeliberate reports whether the manual says that the text in a place goes into that output.
func isDeliberate(p place, output string) bool {
	switch output {
	case "reply", "reply of call":
		// docs/openapi.md says that the violations of a request's schema name keys.
		isViolation := p.isKey && p.attribute == "route.request_schema"
		return isViolation || slices.Contains(forTheClient, p.attribute)
	case "spans":
		return p.attribute == "telemetry.service_name"
	}
	return false
}
