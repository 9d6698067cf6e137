import { epidemic } from "krige/problems";

export default epidemic().evaluate;
