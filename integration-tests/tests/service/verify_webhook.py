"""Prints whether the official Standard Webhooks library accepts a delivery: SECRET HEADERS BODY."""

import json
import sys

from standardwebhooks import Webhook, WebhookVerificationError

secret, headers, body = sys.argv[1:]
try:
    Webhook(secret).verify(body, json.loads(headers))
    print("true")
except WebhookVerificationError:
    print("false")
