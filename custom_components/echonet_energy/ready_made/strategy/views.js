// What the dashboard shows, and in which order. A device's kind is told by its keys.
import {
  FLOWS,
  FULL_WIDTH,
  actionButton,
  agenda,
  chargeBar,
  deviceHeading,
  graph,
  heading,
  leadsTo,
  link,
  note,
  rows,
  section,
  tile,
  tiles,
  unless,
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
  const overridden = unless(device.entities.override, ["none", "unavailable"]);
  return [
    actionButton(words.charge, "mdi:battery-arrow-up", "charge", hour),
    canDischarge && actionButton(words.discharge, "mdi:battery-arrow-down", "discharge", hour),
    tile(device.entities.override_end, { name: words.until, ...overridden }),
    actionButton(words.release, "mdi:restore", "release", target, overridden),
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
      ...tiles(car, ["vehicle_connection", "charging_power", "operation_mode"], FULL_WIDTH),
      ...timedCharging(car, words, { canDischarge: "discharged_energy" in car.entities }),
    ],
  },
  {
    keys: WATER_HEATER,
    icon: "mdi:water-boiler",
    cards: (heater) =>
      tiles(heater, ["remaining_hot_water", "heating", "heating_mode"], FULL_WIDTH),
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
  const flows = sources.some(({ type, stat_rate }) => type === "grid" && stat_rate) && FLOWS;
  const lines = [
    { entity: gridPower(home), name: words.grid },
    ...["solar_power", "battery_power", "charging_power"].flatMap((key) =>
      having(devices, [key]).map(({ entities, name }) => ({ entity: entities[key], name })),
    ),
  ];
  const history = graph(1, lines);
  if (!history) return [];
  return [
    section(
      [
        heading(words.now, { icon: "mdi:transmission-tower", ...leadsTo("/energy") }),
        flows || tile(gridPower(home), { name: words.grid, ...FULL_WIDTH }),
        !flows && having(devices, GRID).length > 0 && note(words.flowsHint),
      ],
      { column_span: flows ? 2 : 1 },
    ),
    section([heading(words.lastHour, { icon: "mdi:chart-line" }), history, note(words.signs)], {
      column_span: flows ? 1 : 2,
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
      tile(pcs.entities.grid_frequency, { name: words.frequency }),
      tile(pcs.entities.control_condition, { name: words.condition }),
      tile(pcs.entities.requested_power, { name: words.requested }),
      tile(pcs.entities.delivered_power, { name: words.delivered }),
      chargeBar(pcs),
      rows(pcs, ["em_target", "command_power", "command_control", "autonomous_control"]),
      note(words.regulationSigns),
    ]),
    section(
      [
        heading(words.lastMinutes, { icon: "mdi:chart-line" }),
        graph(0.25, [
          { entity: pcs.entities.requested_power, name: words.requested },
          { entity: pcs.entities.delivered_power, name: words.delivered },
          { entity: pcs.entities.grid_frequency, name: words.frequency },
        ]),
      ],
      { column_span: 2 },
    ),
  ]);

const demandResponseSections = (home) =>
  having(home.devices, HOUSEHOLD).flatMap((household) => {
    const { words } = home;
    const { baseline, delivered, event_active, events, next_event, target } = household.entities;
    return [
      section([
        deviceHeading({ ...household, name: words.household }, "mdi:home-percent"),
        tiles(household, ["participate"]),
        tile(next_event, { ...FULL_WIDTH, ...unless(next_event, ["unknown"]) }),
        tile(event_active, FULL_WIDTH),
        tiles(household, ["baseline", "down_flexibility", "up_flexibility"], FULL_WIDTH),
        ...[target, delivered].map((entity) => tile(entity, unless(entity, ["unknown"]))),
        link(words.addEvent, "mdi:calendar-plus", "/calendar"),
      ]),
      section(
        [
          heading(words.baselineAndActual, { icon: "mdi:chart-line" }),
          graph(1, [
            { entity: gridPower(home), name: words.actual },
            { entity: baseline, name: words.baseline },
            { entity: target, name: words.target },
          ]),
        ],
        { column_span: 2 },
      ),
      section([heading(words.events, { icon: "mdi:calendar" }), agenda(events)], {
        column_span: 3,
      }),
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
