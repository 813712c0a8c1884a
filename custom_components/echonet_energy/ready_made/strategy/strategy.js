// The dashboard strategy: finds the integration's devices, and has views.js lay them out.
import { views } from "./views.js";
import { wordsIn } from "./words.js";

const DOMAIN = "echonet_energy";
const TYPE = "echonet-energy";

// Each device with its visible entities by translation key, which no renaming changes.
function findDevices(hass) {
  const devices = new Map();
  for (const entity of Object.values(hass.entities)) {
    const device = hass.devices[entity.device_id];
    if (entity.platform !== DOMAIN || entity.hidden || !device) continue;
    if (!devices.has(device.id)) {
      const name = device.name_by_user ?? device.name;
      devices.set(device.id, { id: device.id, name, entities: {} });
    }
    devices.get(device.id).entities[entity.translation_key] = entity.entity_id;
  }
  return [...devices.values()].sort((a, b) => a.name.localeCompare(b.name));
}

async function findEnergySources(hass) {
  try {
    return (await hass.callWS({ type: "energy/get_prefs" })).energy_sources;
  } catch {
    return []; // The Energy dashboard has never been set up.
  }
}

// Home Assistant replaces the element registry as it starts, so wait until it has.
await customElements.whenDefined("home-assistant");

customElements.define(
  `ll-strategy-dashboard-${TYPE}`,
  class extends HTMLElement {
    static noEditor = true;

    static async generate(_config, hass) {
      return {
        views: views({
          devices: findDevices(hass),
          sources: await findEnergySources(hass),
          words: wordsIn(hass.language),
        }),
      };
    }
  },
);

// Offered under "Add dashboard", for a copy that the user can take control of.
(window.customStrategies ??= []).push({
  type: TYPE,
  strategyType: "dashboard",
  name: "ECHONET Energy",
});
