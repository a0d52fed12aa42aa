openapi: 3.0.3
info: {title: Orders, version: "1"}
paths:
  /customers/{customer}/orders:
    parameters:
      - {name: customer, in: path, required: true, schema: {type: string}}
    get:
      parameters:
        - {name: page, in: query, required: true, schema: {type: integer}}
        - {name: status, in: query, schema: {type: array, items: {type: string}}}
      responses:
        "200":
          description: A page of orders.
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Order"}}
    post:
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [sku, quantity]
              properties: {sku: {type: string}, quantity: {type: integer}}
      responses:
        "201":
          description: The new order.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Order"}
components:
  schemas:
    Order:
      type: object
      required: [id, status, placed_at, sku, cents, payment]
      properties:
        id: {type: integer}
        status: {type: string, enum: [open, paid, shipped]}
        placed_at: {type: string, format: date-time}
        sku: {type: string}
        cents: {type: integer, description: The total.}
        risk_score: {type: number}
        payment:
          oneOf:
            - $ref: "#/components/schemas/Card"
            - $ref: "#/components/schemas/Invoice"
          discriminator:
            propertyName: method
            mapping: {card: "#/components/schemas/Card", invoice: "#/components/schemas/Invoice"}
    Card:
      type: object
      required: [method, last4]
      properties: {method: {type: string}, last4: {type: string}}
    Invoice:
      type: object
      required: [method, due]
      properties: {method: {type: string}, due: {type: string, format: date}}
