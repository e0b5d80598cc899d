// Asks for its fragment's next run. Streamlit calls this once it has read all that came before it.
const FIRST_PATIENCE_MS = 5000;

export default function ({ parentElement: element, data, setTriggerValue }) {
  element.pacer ??= { patience: FIRST_PATIENCE_MS };
  const { pacer } = element;
  const ask = () => {
    if (!element.isConnected) return;
    setTriggerValue("due", true);
    // A request can be lost. The patience stays doubled, or a slow browser would always ask twice.
    pacer.timer = setTimeout(() => {
      pacer.patience *= 2;
      ask();
    }, pacer.patience);
  };
  clearTimeout(pacer.timer);
  pacer.timer = setTimeout(ask, JSON.parse(new TextDecoder().decode(data)).ms);
}
