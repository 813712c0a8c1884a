// Each text in English, then in Japanese.
const WORDS = {
  home: ["Home", "ホーム"],
  now: ["Power now", "現在の電力"],
  lastHour: ["Last hour", "直近1時間"],
  grid: ["Grid", "買電・売電"],
  signs: [
    "Above zero: buying from the grid, generating, discharging the battery, charging the car.",
    "プラスは買電・発電・蓄電池の放電・車の充電です。",
  ],
  flowsHint: [
    "A diagram of the power flows appears here once the Energy dashboard knows your devices. [Add them in one step](/config/repairs).",
    "エネルギーダッシュボードに機器を登録すると、ここに電力の流れが表示されます。[まとめて登録する](/config/repairs)",
  ],
  empty: [
    "No devices yet. [Add one](/config/integrations/integration/echonet_energy).",
    "機器がまだありません。[機器を追加する](/config/integrations/integration/echonet_energy)",
  ],
  charge: ["Charge 1 h", "1時間充電"],
  discharge: ["Discharge 1 h", "1時間放電"],
  until: ["Ends", "終了"],
  release: ["Back to normal", "元に戻す"],
  regulation: ["Regulation", "周波数制御"],
  frequency: ["Frequency", "周波数"],
  condition: ["Condition", "制御状況"],
  lastMinutes: ["Last 15 minutes", "直近15分"],
  requested: ["Requested", "指令"],
  delivered: ["Delivered", "実績"],
  regulationSigns: [
    "Above zero draws from the grid; below zero feeds it.",
    "プラスは系統からの受電、マイナスは系統への送電です。",
  ],
  demandResponse: ["Demand response", "節電・DR"],
  household: ["Household", "家庭"],
  baselineAndActual: ["Baseline and actual demand", "ベースラインと実績"],
  baseline: ["Baseline", "ベースライン"],
  target: ["Target", "目標"],
  actual: ["Actual", "実績"],
  addEvent: ["Add an event in the calendar", "カレンダーでイベントを追加"],
  events: ["Events", "イベント"],
};

export const wordsIn = (language) =>
  Object.fromEntries(
    Object.entries(WORDS).map(([key, [en, ja]]) => [key, language === "ja" ? ja : en]),
  );
