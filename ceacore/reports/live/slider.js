// May be called again with new data. Each move is announced to the window, as the slider's step.
// The answer at each step comes with the slider, so that the first answer need not wait for them all.
// `onRelease` gets the willingness to pay when the slider is let go.
function showSlider(root, data, onRelease) {
  const slider = root.querySelector("input"), steps = data.steps.length - 1, highest = data.steps[steps].wtp;
  const chosen = () => data.steps[slider.valueAsNumber];
  const show = (step) => {
    for (const name of ["price", "percent", "chance"]) root.querySelector(`.${name}`).textContent = step[name];
    slider.setAttribute("aria-valuetext", `${step.price}. ${step.percent} ${step.chance}`);
  };
  const announce = () => {
    show(chosen());
    window.ceacoreStep = slider.valueAsNumber;
    dispatchEvent(new CustomEvent("ceacore-wtp", { detail: slider.valueAsNumber }));
  };

  // A reply to an earlier move must not pull the slider back from where the user has it now.
  const ahead = slider.dragging || (slider.sent ?? []).slice(0, -1).includes(data.current.wtp);
  slider.max = steps;
  window.ceacoreAnswers = data.answers;
  if (ahead && slider.highest === highest) {
    announce();
  } else {
    Object.assign(slider, { value: Math.round((steps * data.current.wtp) / highest), sent: [], highest });
    show(data.current);
    window.ceacoreStep = null;
    dispatchEvent(new CustomEvent("ceacore-settled"));
  }
  slider.oninput = () => {
    slider.dragging = true;
    announce();
  };
  slider.onpointerup = slider.onblur = () => (slider.dragging = false);
  slider.onchange = () => {
    slider.dragging = false;
    slider.sent.push(chosen().wtp);
    onRelease(chosen().wtp);
  };
}
