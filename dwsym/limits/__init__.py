"""What statistics do as the sample grows: expansions, rates and laws. Internal."""
