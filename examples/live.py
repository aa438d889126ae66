"""Step Boston's week live under Mesa's SolaraViz: `solara run examples/live.py`."""

import numpy as np
import solara
from matplotlib.figure import Figure
from mesa.visualization import Slider, SolaraViz, make_plot_component
from mesa.visualization.utils import update_counter

import bikesim


class BostonWeek(bikesim.BikeShareModel):
    """SolaraViz makes its models from keyword arguments, one for each control."""

    def __init__(self, policy: str = "value", bikes: int = 1500, trucks: int = 3) -> None:
        changes = {"planner.policy": policy, "fleet.bikes": bikes, "trucks.count": trucks}
        super().__init__(bikesim.load_scenario({"extends": "boston-week"}, changes))


@solara.component
def stations(model: BostonWeek) -> None:
    update_counter.get()
    network, figure = model.setup.network, Figure(layout="constrained")
    axes = figure.subplots()
    fill = 100 * model.stock() / np.maximum(network.docks, 1)
    dots = axes.scatter(*network.positions_m.T / 1000, c=fill, vmin=0, vmax=100, cmap="cividis")
    figure.colorbar(dots, label="Docks with a bike (%)")
    day, minute = divmod(round(model.time_s / 60), 1440)
    title = f"Day {day + 1}, {minute // 60:02}:{minute % 60:02}: {len(model.on_road)} on the road"
    axes.set(title=title, xlabel="km east", ylabel="km north", aspect="equal")
    solara.FigureMatplotlib(figure)


page = SolaraViz(
    BostonWeek(),
    components=[stations, make_plot_component(["rejected", "full_arrivals", "accepted"])],
    model_params={
        "policy": {
            "type": "Select",
            "label": "Policy",
            "value": "value",
            "values": ["none", "nearest", "mg-eucb+", "value"],
        },
        "bikes": Slider("Bikes", 1500, 500, 3000, 100),
        "trucks": Slider("Trucks", 3, 0, 8),
    },
    name="Boston's week",
    render_interval=12,
)
