openapi: "3.1.0"
info:
  title: Weft gateway
  version: "61be5078eb67"
paths:
  "/products":
    get:
      operationId: listProducts
      summary: List the products
      description: "Each comes with its category, as from /categories/{id}."
      tags:
        - products
      parameters:
        - name: X-Tenant
          in: header
          required: true
          schema:
            type: string
        - name: limit
          in: query
          description: How many.
          schema:
            type: integer
      responses:
        "200":
          description: The reply.
          headers:
            ETag:
              schema:
                type: string
            X-Krakend-Completed:
              description: False if the reply lacks something that failed.
              schema:
                type: boolean
            X-Weft-Missing:
              description: What failed.
              schema:
                type: string
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required:
                    - id
                    - name
                    - category_id
                  properties:
                    id:
                      type: integer
                      readOnly: true
                    name:
                      type: string
                      description: "As on its <label>."
                    image:
                      type:
                        - string
                        - "null"
                    category_id:
                      type: integer
                    labels:
                      type: object
                      additionalProperties:
                        type: string
                    category:
                      "$ref": "#/components/schemas/Category"
        "304":
          description: The reply has the ETag that If-None-Match names.
        "400":
          "$ref": "#/components/responses/BadRequest"
        default:
          "$ref": "#/components/responses/Error"
    post:
      security:
        - users: []
        - users_cookie: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              "$ref": "#/components/schemas/ProductInput"
      responses:
        "2XX":
          description: The reply.
          headers:
            X-Krakend-Completed:
              description: False if the reply lacks something that failed.
              schema:
                type: boolean
            X-Weft-Missing:
              description: What failed.
              schema:
                type: string
          content:
            application/json:
              schema:
                "$ref": "#/components/schemas/Product"
        "400":
          description: Bad Request
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        "401":
          description: Unauthorized
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        "403":
          description: Forbidden
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
  "/products/{id}":
    get:
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
        - name: unit
          in: query
          schema:
            type: string
        - name: fields
          in: query
          description: "Chooses the fields of the reply, as in id,author(name),lines/sku."
          schema:
            type: string
      responses:
        "200":
          description: The reply.
          headers:
            X-Krakend-Completed:
              description: False if the reply lacks something that failed.
              schema:
                type: boolean
            X-Weft-Missing:
              description: What failed.
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: integer
                    readOnly: true
                  name:
                    type: string
                    description: "As on its <label>."
                  stock:
                    type: object
                    properties:
                      count:
                        type: integer
        "400":
          "$ref": "#/components/responses/BadRequest"
        default:
          "$ref": "#/components/responses/Error"
    put:
      summary: "Ask for ***"
      deprecated: true
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                pin:
                  type: string
      responses:
        "204":
          description: The reply.
          headers:
            X-Krakend-Completed:
              description: False if the reply lacks something that failed.
              schema:
                type: boolean
            X-Seen:
              schema:
                type: string
            X-Weft-Missing:
              description: What failed.
              schema:
                type: string
        "400":
          "$ref": "#/components/responses/BadRequest"
        default:
          "$ref": "#/components/responses/Error"
  "/products/{sku}/reviews":
    post:
      security:
        - partners: []
      parameters:
        - name: sku
          in: path
          required: true
          schema:
            type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              "$ref": "#/components/schemas/PostProductsSkuReviewsBody"
      responses:
        "201":
          description: The reply.
          headers:
            X-Krakend-Completed:
              description: False if the reply lacks something that failed.
              schema:
                type: boolean
            X-Weft-Missing:
              description: What failed.
              schema:
                type: string
          content:
            application/json:
              schema:
                type: object
                required:
                  - stars
                  - replies
                  - token
                properties:
                  stars:
                    type: integer
                  replies:
                    type: array
                    items: {}
                    maxItems: 0
                  token:
                    type: string
        "400":
          "$ref": "#/components/responses/BadRequest"
        "401":
          "$ref": "#/components/responses/Unauthorized"
        "429":
          "$ref": "#/components/responses/TooManyRequests"
        default:
          "$ref": "#/components/responses/Error"
  "/categories/{id}":
    get:
      parameters:
        - name: id
          in: path
          required: true
          schema:
            type: string
      responses:
        "200":
          description: The reply.
          content:
            application/json:
              schema:
                "$ref": "#/components/schemas/Category"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
  "/files/{path}":
    get:
      operationId: files_get
      parameters:
        - name: path
          in: path
          description: "The rest of the path, which may have slashes."
          required: true
          schema:
            type: string
      responses:
        "200":
          description: The reply.
          content:
            "*/*": {}
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
    post:
      operationId: files_post
      parameters:
        - name: path
          in: path
          description: "The rest of the path, which may have slashes."
          required: true
          schema:
            type: string
      requestBody:
        content:
          "*/*": {}
      responses:
        "2XX":
          description: The reply.
          content:
            "*/*": {}
        "400":
          description: Bad Request
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
    put:
      operationId: files_put
      parameters:
        - name: path
          in: path
          description: "The rest of the path, which may have slashes."
          required: true
          schema:
            type: string
      requestBody:
        content:
          "*/*": {}
      responses:
        "2XX":
          description: The reply.
          content:
            "*/*": {}
        "400":
          description: Bad Request
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
    patch:
      operationId: files_patch
      parameters:
        - name: path
          in: path
          description: "The rest of the path, which may have slashes."
          required: true
          schema:
            type: string
      requestBody:
        content:
          "*/*": {}
      responses:
        "2XX":
          description: The reply.
          content:
            "*/*": {}
        "400":
          description: Bad Request
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
    delete:
      operationId: files_delete
      parameters:
        - name: path
          in: path
          description: "The rest of the path, which may have slashes."
          required: true
          schema:
            type: string
      requestBody:
        content:
          "*/*": {}
      responses:
        "2XX":
          description: The reply.
          content:
            "*/*": {}
        "400":
          description: Bad Request
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
        default:
          description: Any other answer.
          content:
            "*/*": {}
            application/problem+json:
              schema:
                "$ref": "#/components/schemas/Problem"
components:
  schemas:
    Category:
      type: object
      required:
        - name
      properties:
        name:
          type: string
        parent:
          anyOf:
            - "$ref": "#/components/schemas/Category"
            - type: "null"
    PostProductsSkuReviewsBody:
      properties:
        email:
          description: For a reply.
          format: email
          type: string
        stars:
          "$ref": "#/components/schemas/Stars"
      required:
        - stars
      type: object
    Problem:
      type: object
      description: "An error, as in RFC 9457."
      required:
        - title
        - status
      properties:
        title:
          type: string
        status:
          type: integer
        detail:
          type: string
        node:
          type: string
          description: The step that failed.
        request_id:
          type: string
        trace_id:
          type: string
        undone:
          type: array
          description: The writes that were taken back.
          items:
            type: string
        not_undone:
          type: array
          description: The writes that may stand all the same.
          items:
            type: string
        violations:
          type: array
          description: "Where the parameters or the body break the route's schemas."
          items:
            type: object
            required:
              - pointer
              - rule
              - detail
            properties:
              parameter:
                type: string
                description: "The parameter that breaks the rule. Without it, the body does."
              pointer:
                type: string
              rule:
                type: string
              detail:
                type: string
    Product:
      type: object
      required:
        - id
        - name
        - category_id
      properties:
        id:
          type: integer
          readOnly: true
        name:
          type: string
          description: "As on its <label>."
        image:
          type:
            - string
            - "null"
        category_id:
          type: integer
        cost:
          type: number
          deprecated: true
        labels:
          type: object
          additionalProperties:
            type: string
    ProductInput:
      type: object
      required:
        - name
        - category_id
      properties:
        id:
          type: integer
          readOnly: true
        name:
          type: string
          description: "As on its <label>."
        image:
          type:
            - string
            - "null"
        category_id:
          type: integer
        cost:
          type: number
          deprecated: true
        labels:
          type: object
          additionalProperties:
            type: string
    Stars:
      maximum: 5
      minimum: 1
      type: integer
  responses:
    BadRequest:
      description: Bad Request
      content:
        application/problem+json:
          schema:
            "$ref": "#/components/schemas/Problem"
    Error:
      description: Error
      content:
        application/problem+json:
          schema:
            "$ref": "#/components/schemas/Problem"
    TooManyRequests:
      description: Too Many Requests
      content:
        application/problem+json:
          schema:
            "$ref": "#/components/schemas/Problem"
    Unauthorized:
      description: Unauthorized
      content:
        application/problem+json:
          schema:
            "$ref": "#/components/schemas/Problem"
  securitySchemes:
    partners:
      type: apiKey
      in: header
      name: X-Api-Key
    users:
      type: http
      scheme: bearer
      bearerFormat: JWT
    users_cookie:
      type: apiKey
      in: cookie
      name: session
