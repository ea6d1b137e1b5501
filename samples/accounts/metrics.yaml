$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

# What the site records.
club:
  account:
    type: string
    description: The id of the member who is signed in. It is empty after signing out.
    lifetime: application
    send_in_pings: [events]
    metadata:
      identifies: account
    <<: &ownership
      expires: never
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/issues/1#review]
      notification_emails: [club@example.com]

  looked:
    type: event
    description: The offer was shown.
    <<: *ownership

  signed_in:
    type: event
    description: A member signed in.
    <<: *ownership

# What the server records.
members:
  joined:
    type: event
    description: An account was made.
    metadata:
      identifies: { account: member }
    extra_keys:
      member: { type: string, description: The id of the new member. }
    <<: *ownership

  ordered:
    type: event
    description: A box of tea was ordered.
    metadata:
      identifies: { account: member }
    extra_keys:
      member: { type: string, description: The id of the member who ordered. }
    <<: *ownership
