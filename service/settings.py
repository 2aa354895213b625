"""The settings of the processes. Each is also an environment variable, `CENTRALIVE_<NAME>`."""

from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.addresses import parse_networks, parse_origins, parse_root_path
from service.cpu_quota import threads_within_quota
from service.errors import InvalidError

PREFIX = "CENTRALIVE_"


class Settings(BaseSettings):
    """docs/operations.md describes each of these."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = None
    data_dir: Path | None = None
    redis_port: int = Field(default=0, ge=0, le=65535)
    redis_replicas: int = Field(default=0, ge=0)
    redis_timeout_seconds: PositiveFloat = 5
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    threads: PositiveInt | None = Field(default_factory=threads_within_quota)
    scheduler: str | None = None
    cluster_seconds: float = Field(default=1, ge=0)
    patience_seconds: PositiveFloat = 60
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    write_token: SecretStr | None = None
    read_token: SecretStr | None = None
    read_token_analyses: bool = False
    allow_no_token: bool = False
    allowed_hosts: str = ""
    cors_origins: str = ""
    root_path: str = ""
    trusted_proxies: str = ""

    webhook_networks: str = ""
    webhook_timeout_seconds: PositiveFloat = 15
    webhook_retry_seconds: PositiveFloat = 300

    lease_seconds: float = Field(default=5, ge=1)
    checkpoint_events: PositiveInt = 50_000
    checkpoint_seconds: PositiveFloat = 60
    verify_seconds: float = Field(default=600, ge=0)
    compute_seconds: PositiveFloat = 300
    compute_megabytes: PositiveInt = 8000
    analysis_workers: PositiveInt = 2
    """How many analyses an engine runs at once. Despite the name, these are not Dask workers."""
    result_seconds: PositiveInt = 3600
    idempotency_seconds: PositiveInt = 86_400

    max_body_bytes: PositiveInt = 32 * 2**20
    max_request_bytes: PositiveInt = 2 * 2**20
    max_file_bytes: PositiveInt = 512 * 2**20
    max_batch_events: PositiveInt = 500_000
    max_json_depth: int = Field(default=16, ge=2, le=200)
    max_id_length: PositiveInt = 1024
    max_nodes: PositiveInt = 10_000_000
    max_edges: PositiveInt = 100_000_000
    max_graphs: PositiveInt = 256
    max_subscribers: PositiveInt = 10_000
    max_analyses: PositiveInt = 100
    max_webhooks: PositiveInt = 100
    max_rules: PositiveInt = 100
    max_alerts: PositiveInt = 100_000
    max_history_bytes: PositiveInt = 128 * 2**20
    max_backlog: PositiveInt = 2_000_000
    max_backlog_bytes: PositiveInt = 256 * 2**20

    @field_validator("webhook_networks", "trusted_proxies")
    @classmethod
    def _check_networks(cls, listed: str) -> str:
        parse_networks(listed)
        return listed

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, listed: str) -> str:
        parse_origins(listed)
        return listed

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        return parse_root_path(path)

    @field_validator("port", "redis_port", mode="before")
    @classmethod
    def _skip_service_link(cls, value: object) -> object:
        """Kubernetes sets NAME_PORT=tcp://… in every pod, for each Service called `name`."""
        if isinstance(value, str) and value.startswith(("tcp://", "udp://", "sctp://")):
            raise PydanticUseDefault
        return value

    def allowed_webhook_networks(self) -> list[IPv4Network | IPv6Network]:
        """The networks that webhooks may reach although they are not public."""
        return parse_networks(self.webhook_networks)

    def environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        values = {name: getattr(self, name) for name in self.model_fields_set}
        return {
            PREFIX + name.upper(): value.get_secret_value()
            if isinstance(value, SecretStr)
            else str(value)
            for name, value in values.items()
            if value is not None
        }


def load_settings(**flags: Any) -> Settings:
    """The environment's settings, overridden by the flags that are not None."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as failure:
        error = failure.errors()[0]
        name = str(error["loc"][0])
        raise InvalidError(f"{name} ({PREFIX}{name.upper()}): {error['msg']}.") from None
