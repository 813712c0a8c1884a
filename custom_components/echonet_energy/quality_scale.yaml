# Our own assessment. Home Assistant awards the scale to core integrations only.
rules:
  # Bronze
  action-setup: done
  appropriate-polling: done
  brands:
    status: done
    comment: The icon is shipped in the integration's brand folder.
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency:
    status: done
    comment: The protocol core is part of the integration; both requirements are open source.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: It adds no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: It adds no triggers. Its events are documented with the features that fire them.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: exempt
    comment: >-
      Set-up checks the port, but not that the node answers. Solar sleeps at night and must keep
      its entities, and a command left running must be pursued from the first moment.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: todo
    comment: The project has no public address yet, so the manifest names no code owner.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: >-
      ECHONET Lite has no authentication. An aggregator's password is used once and not kept; if
      the aggregator stops accepting the home, a repair issue leads to enrolling again.
  test-coverage:
    status: done
    comment: Measured with `scripts/test --cov=custom_components/echonet_energy`.

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: done
    comment: >-
      By ECHONET Lite's own announcements, once one node is added. Home Assistant does not listen
      for them before that, so the first node is found by the flow's search.
  discovery-update-info: done
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices: done
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations:
    status: done
    comment: Where a message names a device's property, that name is in English with its EPC.
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices: done

  # Platinum
  async-dependency: done
  inject-websession: done
  strict-typing: done
