"""Why a node has its betweenness."""

from engine.analyses.explain.explanation import Explanation, Share, explain

__all__ = ["Explanation", "Share", "explain"]
