openapi: 3.1.0
info: {title: Catalog, version: "1"}
paths:
  /products/{sku}:
    get:
      parameters:
        - {name: sku, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The product.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Product"}
  /products/{sku}/photo:
    get:
      parameters:
        - {name: sku, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: Its photo.
          content:
            image/jpeg: {}
components:
  schemas:
    Product:
      type: object
      required: [sku, name, cents, cost]
      properties:
        sku: {type: string}
        name: {type: string}
        cents: {type: integer, description: The price.}
        cost: {type: integer}
        stock: {type: string, enum: [plenty, low, none]}
