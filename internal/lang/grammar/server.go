package grammar

var serverSchema = single("server",
	"listen timeout auth completed_header trusted_proxies compress access_log headers error_body forward_query forward_headers",
	single("tls", "cert_file key_file"),
	single("cors", "origins methods headers expose_headers credentials max_age"),
	single("limits", "request_body backend_body request_memory depth calls in_flight background header_timeout"),
	repeated("rate_limit", "", "requests per burst key"),
	repeated("precondition", "", checkAttributes),
)
