openapi: "3.1.0"
info:
  title: Weft gateway
  version: "2e66b047b3c7"
paths:
  "/products/{sku}":
    get:
      operationId: getProduct
      summary: Show a product
      parameters:
        - name: sku
          in: path
          required: true
          schema:
            pattern: "^[a-z0-9-]+$"
            type: string
      responses:
        "200":
          description: The reply.
          headers:
            Content-Security-Policy:
              schema:
                type: string
            Strict-Transport-Security:
              schema:
                type: string
            X-Content-Type-Options:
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
                type: object
                required:
                  - sku
                  - name
                  - cents
                  - stock
                properties:
                  sku:
                    type: string
                  name:
                    type: string
                  cents:
                    type: integer
                    description: The price.
                  stock:
                    type: string
                    enum:
                      - plenty
                      - low
                      - none
                      - unknown
        "400":
          "$ref": "#/components/responses/BadRequest"
        default:
          "$ref": "#/components/responses/Error"
  "/products/{sku}/photo":
    get:
      operationId: getPhoto
      summary: "Show a product's photo"
      parameters:
        - name: sku
          in: path
          required: true
          schema:
            pattern: "^[a-z0-9-]+$"
            type: string
      responses:
        "200":
          description: The reply.
          headers:
            Content-Security-Policy:
              schema:
                type: string
            Cross-Origin-Resource-Policy:
              schema:
                type: string
            Strict-Transport-Security:
              schema:
                type: string
            X-Content-Type-Options:
              schema:
                type: string
          content:
            image/jpeg: {}
        "400":
          description: Bad Request
          content:
            application/json:
              schema:
                anyOf:
                  - "$ref": "#/components/schemas/ErrorBody"
                  - description: An error of the service behind the route.
            "*/*": {}
        default:
          description: Any other answer.
          content:
            application/json:
              schema:
                anyOf:
                  - "$ref": "#/components/schemas/ErrorBody"
                  - description: An error of the service behind the route.
            "*/*": {}
  "/orders":
    get:
      operationId: listOrders
      summary: "List the customer's orders"
      security:
        - customers: []
      parameters:
        - name: page
          in: query
          schema:
            minimum: 1
            type: integer
            default: 1
        - name: status
          in: query
          description: Lists only these orders.
          schema:
            description: Lists only these orders.
            items:
              enum:
                - open
                - paid
                - shipped
            type: array
      responses:
        "200":
          description: The reply.
          headers:
            Content-Security-Policy:
              schema:
                type: string
            Strict-Transport-Security:
              schema:
                type: string
            X-Content-Type-Options:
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
                type: object
                required:
                  - page
                  - cents
                  - orders
                properties:
                  page:
                    type: integer
                  cents:
                    type: integer
                  orders:
                    type: array
                    items:
                      type: object
                      required:
                        - id
                        - status
                        - placed_at
                        - sku
                        - cents
                        - payment
                      properties:
                        id:
                          type: integer
                        status:
                          type: string
                          enum:
                            - open
                            - paid
                            - shipped
                        placed_at:
                          type: string
                          format: date-time
                        sku:
                          type: string
                        cents:
                          type: integer
                          description: The total.
                        payment:
                          oneOf:
                            - "$ref": "#/components/schemas/Card"
                            - "$ref": "#/components/schemas/Invoice"
                          discriminator:
                            propertyName: method
                            mapping:
                              card: "#/components/schemas/Card"
                              invoice: "#/components/schemas/Invoice"
                        product:
                          type: object
                          required:
                            - sku
                            - name
                            - cents
                          properties:
                            sku:
                              type: string
                            name:
                              type: string
                            cents:
                              type: integer
                              description: The price.
                            stock:
                              type: string
                              enum:
                                - plenty
                                - low
                                - none
        "400":
          "$ref": "#/components/responses/BadRequest"
        "401":
          "$ref": "#/components/responses/Unauthorized"
        default:
          "$ref": "#/components/responses/Error"
    post:
      operationId: placeOrder
      summary: Place an order
      security:
        - customers: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              "$ref": "#/components/schemas/PlaceOrderBody"
      responses:
        "201":
          description: The reply.
          headers:
            Content-Security-Policy:
              schema:
                type: string
            Strict-Transport-Security:
              schema:
                type: string
            X-Content-Type-Options:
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
                type: object
                required:
                  - id
                  - status
                properties:
                  id:
                    type: integer
                  status:
                    type: string
                    enum:
                      - open
                      - paid
                      - shipped
        "400":
          "$ref": "#/components/responses/BadRequest"
        "401":
          "$ref": "#/components/responses/Unauthorized"
        "429":
          "$ref": "#/components/responses/TooManyRequests"
        default:
          "$ref": "#/components/responses/Error"
components:
  schemas:
    Card:
      type: object
      required:
        - method
        - last4
      properties:
        method:
          type: string
          enum:
            - card
        last4:
          type: string
    ErrorBody:
      type: object
      required:
        - error
      properties:
        error:
          type: object
          required:
            - status
            - message
            - fields
          properties:
            status:
              type: integer
            message:
              type: string
            fields:
              type: array
              items:
                type: object
                required:
                  - name
                  - problem
                properties:
                  name:
                    type: string
                  problem:
                    type: string
    Invoice:
      type: object
      required:
        - method
        - due
      properties:
        method:
          type: string
          enum:
            - invoice
        due:
          type: string
          format: date
    PlaceOrderBody:
      additionalProperties: false
      properties:
        quantity:
          maximum: 20
          minimum: 1
          type: integer
        sku:
          type: string
      required:
        - sku
        - quantity
      type: object
  responses:
    BadRequest:
      description: Bad Request
      content:
        application/json:
          schema:
            "$ref": "#/components/schemas/ErrorBody"
    Error:
      description: Error
      content:
        application/json:
          schema:
            "$ref": "#/components/schemas/ErrorBody"
    TooManyRequests:
      description: Too Many Requests
      content:
        application/json:
          schema:
            "$ref": "#/components/schemas/ErrorBody"
    Unauthorized:
      description: Unauthorized
      content:
        application/json:
          schema:
            "$ref": "#/components/schemas/ErrorBody"
  securitySchemes:
    customers:
      type: http
      scheme: bearer
      bearerFormat: JWT
