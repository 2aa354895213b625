"""One module for each format. `service.files.readers` lists them."""
