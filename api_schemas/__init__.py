"""The models of HTTP requests, HTTP answers and notifications."""
