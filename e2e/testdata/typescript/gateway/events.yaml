openapi: 3.1.0
paths:
  /events:
    get:
      responses:
        200:
          content:
            application/json:
              schema:
                type: array
                items:
                  oneOf:
                    - required: [type, url]
                      properties: {type: {const: click}, url: {type: string, format: uri}}
                    - required: [type, level]
                      properties: {type: {const: alert}, level: {oneOf: [{const: 1}, {const: 2}, {type: "null"}]}}
