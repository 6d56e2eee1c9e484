"""The checker of certificates: integers only, and nothing shared with the solvers.

``docs/certificates.md`` gives the argument. Nothing in a certificate is trusted:
whatever its numbers are, the result is a true bound or the certificate is refused.
"""

__all__: list[str] = []
