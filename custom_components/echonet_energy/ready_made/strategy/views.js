// What the dashboard shows, and in which order. A device's kind is told by its keys.
import {
  FULL_WIDTH,
  actionButton,
  chargeBar,
  deviceHeading,
  graph,
  heading,
  note,
  section,
  tile,
  tiles,
} from "./cards.js";

const GRID = ["grid_power", "imported_energy"];
const SOLAR = ["solar_power"];
const BATTERY = ["battery_power"];
const CAR = ["vehicle_connection"];
const WATER_HEATER = ["heating_mode"];
const PCS = ["regulation_mode"];
const HOUSEHOLD = ["participate"];

const having = (devices, keys) =>
  devices.filter((device) => keys.every((key) => device.entities[key]));

function timedCharging(device, words, { canDischarge }) {
  if (!device.entities.operation_mode) return [];
  const target = { device_id: device.id };
  const hour = { ...target, duration: { hours: 1 } };
  return [
    actionButton(words.charge, "mdi:battery-arrow-up", "charge", hour),
    canDischarge && actionButton(words.discharge, "mdi:battery-arrow-down", "discharge", hour),
    actionButton(words.release, "mdi:restore", "release", target),
  ];
}

const DEVICE_SECTIONS = [
  {
    keys: SOLAR,
    icon: "mdi:solar-power-variant",
    cards: (solar) => tiles(solar, ["solar_power", "curtailment", "output_limit"]),
  },
  {
    keys: BATTERY,
    icon: "mdi:home-battery",
    cards: (battery, words) => [
      chargeBar(battery),
      ...tiles(battery, ["battery_power", "operating_state", "operation_mode"]),
      ...timedCharging(battery, words, { canDischarge: true }),
    ],
  },
  {
    keys: CAR,
    icon: "mdi:car-electric",
    cards: (car, words) => [
      chargeBar(car),
      ...tiles(car, ["charging_power", "vehicle_connection", "operation_mode"]),
      ...timedCharging(car, words, { canDischarge: "discharged_energy" in car.entities }),
    ],
  },
  {
    keys: WATER_HEATER,
    icon: "mdi:water-boiler",
    cards: (heater) => tiles(heater, ["remaining_hot_water", "heating", "heating_mode"]),
  },
];

// The meter that the Energy dashboard uses, so that the two agree.
function gridPower({ devices, sources }) {
  const chosen = sources.find((source) => source.type === "grid")?.stat_rate;
  const [meter] = [...having(devices, GRID), ...having(devices, ["grid_power"])];
  return chosen ?? meter?.entities.grid_power;
}

function powerNow(home) {
  const { devices, sources, words } = home;
  const flows = sources.some((source) => source.type === "grid" && source.stat_rate)
    ? {
        type: "power-sankey",
        collection_key: "energy_echonet",
        layout: "horizontal",
        show_values: true,
        group_by_area: false,
        group_by_floor: false,
        grid_options: { columns: "full", rows: 5 },
      }
    : having(devices, GRID).length > 0 && note(words.flowsHint);
  const lines = [
    { entity: gridPower(home), name: words.grid },
    ...["solar_power", "battery_power", "charging_power"].flatMap((key) =>
      having(devices, [key]).map(({ entities, name }) => ({ entity: entities[key], name })),
    ),
  ];
  const history = graph(3, lines);
  if (!history) return [];
  const toEnergy = { tap_action: { action: "navigate", navigation_path: "/energy" } };
  return [
    section([
      heading(words.now, { icon: "mdi:transmission-tower", ...toEnergy }),
      tile(gridPower(home), { name: words.grid, ...FULL_WIDTH }),
      flows,
    ]),
    section([heading(words.lastHours, { icon: "mdi:chart-line" }), history, note(words.signs)], {
      column_span: 2,
    }),
  ];
}

const homeSections = (home) => [
  ...powerNow(home),
  ...DEVICE_SECTIONS.flatMap(({ keys, icon, cards }) =>
    having(home.devices, keys).map((device) =>
      section([deviceHeading(device, icon), cards(device, home.words)]),
    ),
  ),
];

const regulationSections = ({ devices, words }) =>
  having(devices, PCS).flatMap((pcs) => [
    section([
      deviceHeading(pcs, "mdi:sine-wave"),
      tiles(pcs, ["grid_frequency", "control_condition", "requested_power", "delivered_power"]),
      chargeBar(pcs),
      tiles(pcs, ["em_target", "command_power", "command_control", "autonomous_control"]),
      note(words.regulationSigns),
    ]),
    section([
      heading(words.following, { heading_style: "subtitle" }),
      graph(0.25, [
        { entity: pcs.entities.requested_power, name: words.requested },
        { entity: pcs.entities.delivered_power, name: words.delivered },
      ]),
    ]),
    section([
      heading(words.frequency, { heading_style: "subtitle" }),
      graph(0.25, [{ entity: pcs.entities.grid_frequency }]),
    ]),
  ]);

const demandResponseSections = (home) =>
  having(home.devices, HOUSEHOLD).flatMap((household) => {
    const { words } = home;
    const { baseline, events, target } = household.entities;
    return [
      section([
        deviceHeading(household, "mdi:home-percent"),
        tiles(household, ["participate"]),
        tile(events, { name: words.nextEvent, state_content: ["message", "start_time"], ...FULL_WIDTH }),
        tiles(household, ["event_active", "baseline", "down_flexibility", "up_flexibility", "target", "delivered"]),
      ]),
      section(
        [
          heading(words.baselineAndActual, { icon: "mdi:chart-line" }),
          graph(3, [
            { entity: gridPower(home), name: words.actual },
            { entity: baseline, name: words.baseline },
            { entity: target, name: words.target },
          ]),
        ],
        { column_span: 2 },
      ),
      section(
        [
          heading(words.events, { icon: "mdi:calendar" }),
          events && { type: "calendar", entities: [events], initial_view: "listWeek", ...FULL_WIDTH },
        ],
        { column_span: 3 },
      ),
    ];
  });

const VIEWS = [
  { path: "home", title: "home", sections: homeSections },
  { path: "regulation", title: "regulation", sections: regulationSections },
  { path: "demand-response", title: "demandResponse", sections: demandResponseSections },
];

// A view with nothing to show is left out.
export function views(home) {
  const view = (path, title, sections) => ({
    type: "sections",
    path,
    title: home.words[title],
    max_columns: 3,
    sections,
  });
  const filled = VIEWS.map(({ path, title, sections }) => view(path, title, sections(home))).filter(
    ({ sections }) => sections.length > 0,
  );
  return filled.length > 0 ? filled : [view("home", "home", [section([note(home.words.empty)])])];
}
