// The dashboard as a strategy, offered under "Add dashboard" for a copy to take control of.
const TYPE = "echonet-energy";

// Home Assistant replaces the element registry as it starts, so wait until it has.
await customElements.whenDefined("home-assistant");

customElements.define(
  `ll-strategy-dashboard-${TYPE}`,
  class extends HTMLElement {
    static noEditor = true;

    static generate(_config, hass) {
      return hass.callWS({ type: "echonet_energy/dashboard" });
    }
  },
);

(window.customStrategies ??= []).push({
  type: TYPE,
  strategyType: "dashboard",
  name: "ECHONET Energy",
});
