// Without a validator, Swagger UI asks nothing of any other host.
globalThis.SwaggerUIBundle({ url: "openapi.json", dom_id: "#docs", deepLinking: true, validatorUrl: null });
